"""PNG, ZIP, TIFF and ELF beside Pillow, zipfile, tifffile and pyelftools."""

import io
import zipfile
from collections.abc import Iterator

import numpy as np
import tifffile
from elftools.elf.elffile import ELFFile
from PIL import Image

import formatkit as fk
from benchmarks.compressed import picture
from benchmarks.measuring import Result, race


def image() -> Result:
    file = io.BytesIO()
    Image.open(io.BytesIO(picture())).convert("RGB").save(file, "PNG", compress_level=1)

    def ours() -> object:
        return fk.parse(file.getvalue()).view("image")

    def theirs() -> object:
        return Image.open(io.BytesIO(file.getvalue())).convert("RGBA")

    assert np.array_equal(np.asarray(ours()), np.asarray(theirs()))
    return race("3-megapixel PNG to RGBA", ours, "Pillow", theirs, rounds=5)


def archive() -> Result:
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as writer:
        for index in range(2000):
            writer.writestr(f"folder/{index}.txt", f"line {index}\n" * 200)

    def ours() -> object:
        return [member.file.data for member in fk.parse(file.getvalue()).root.members]

    def theirs() -> object:
        with zipfile.ZipFile(io.BytesIO(file.getvalue())) as reader:
            return [reader.read(member) for member in reader.infolist()]

    assert ours() == theirs()
    return race("2,000 members of a ZIP archive", ours, "zipfile", theirs, rounds=5)


def pages() -> Result:
    file = io.BytesIO()
    tifffile.imwrite(file, np.zeros((1000, 16, 16), np.uint8))

    def ours() -> object:
        return fk.parse(file.getvalue()).view("pages")["width"].to_pylist()

    def theirs() -> object:
        return [page.imagewidth for page in tifffile.TiffFile(io.BytesIO(file.getvalue())).pages]

    assert ours() == theirs()
    return race("the tags of 1,000 TIFF pages", ours, "tifffile", theirs, rounds=5)


def symbols() -> Result:
    table = {"type": "symtab", "link": 2, "data": [{"name": f"symbol_{index}"} for index in range(10_000)]}
    header = {"type": "rel", "machine": "x86_64", "names_index": 2}
    data = fk.build({"header": header, "sections": [{}, table, {"type": "strtab"}]}, "elf")

    def ours() -> object:
        return fk.parse(data).view("symbols")["name"].to_pylist()

    def theirs() -> object:
        return [symbol.name for symbol in ELFFile(io.BytesIO(data)).get_section(1).iter_symbols()]

    assert ours() == theirs()
    return race("10,000 ELF symbols", ours, "pyelftools", theirs, rounds=5)


def run() -> Iterator[Result]:
    return (job() for job in (image, archive, pages, symbols))
