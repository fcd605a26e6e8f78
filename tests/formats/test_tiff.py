"""TIFF beside tifffile and Pillow."""

import io

import numpy as np
import pytest
import tifffile
from checks import lossless, rows, through_json
from guides import run_examples
from PIL import Image

import formatkit as fk

PIXELS = np.arange(32 * 32, dtype=np.uint16).reshape(32, 32)


def written(*, byteorder="<", bigtiff=False, **options):
    file = io.BytesIO()
    with tifffile.TiffWriter(file, byteorder=byteorder, bigtiff=bigtiff) as writer:
        writer.write(PIXELS, subifds=2, metadata=None, **options)
        for step in (2, 4):
            writer.write(PIXELS[::step, ::step], subfiletype=1, metadata=None)
        writer.write(PIXELS.T, metadata=None, **options)
    return file.getvalue()


def pages(data):
    return tifffile.TiffFile(io.BytesIO(data)).pages


FILES = {
    "little": written(rowsperstrip=8),
    "big-endian": written(byteorder=">", compression="zlib", rowsperstrip=8),
    "bigtiff": written(bigtiff=True, tile=(16, 16)),
    "big-endian bigtiff": written(bigtiff=True, byteorder=">"),
}
each_file = pytest.mark.parametrize("data", FILES.values(), ids=FILES)


@each_file
def test_it_reads_what_tifffile_does(data):
    document = lossless(data, "tiff")
    assert rows(document, "pages", "width", "height", "compression") == [
        (32, 32, p.compression) for p in pages(data)
    ]
    tags = [
        (index, tag.code, tag.name, tag.count) for index, page in enumerate(pages(data)) for tag in page.tags
    ]
    assert rows(document, "tags", "page", "tag", "name", "count") == tags
    for ours, page in zip(document.root.pages, pages(data), strict=True):
        places = zip(page.dataoffsets, page.databytecounts, strict=True)
        assert (ours.strips or ours.tiles) == [data[offset : offset + size] for offset, size in places]
    assert ("SubIFDs[1]", "ImageWidth", "8") in rows(
        document, "tags", "directory", "name", "value", nested=True
    )
    assert not fk.validate(data).findings


@each_file
def test_tifffile_reads_a_new_tag_and_all_that_it_moved(data):
    document = fk.parse(data)
    document.root.pages[0].entries.append({"tag": "Copyright", "values": "nobody in particular"})
    next(each for each in document.root.pages[0].entries if each.tag == "Software")["values"] = "a"
    first, second = pages(document.build())
    assert (first.tags["Copyright"].value, first.software) == ("nobody in particular", "a")
    assert np.array_equal(first.asarray(), PIXELS)
    assert np.array_equal(second.asarray(), PIXELS.T)
    assert np.array_equal(first.pages[1].asarray(), PIXELS[::4, ::4])
    assert fk.parse(document.build()).root.pages[0].entries[-1].count == 21


@each_file
def test_pages_come_and_go(data):
    document = fk.parse(data)
    del document.root.pages[0]
    document.root.pages.append(fk.parse(data).root.pages[0])
    assert [page.asarray().tolist() for page in pages(document.build())] == [
        PIXELS.T.tolist(),
        PIXELS.tolist(),
    ]


@each_file
def test_values_alone_make_the_same_images(data):
    assert np.array_equal(pages(through_json(fk.parse(data), plain=True).build())[1].asarray(), PIXELS.T)


def test_a_long_list_of_values_moves():
    document = fk.parse(written(rowsperstrip=1))
    document.root.pages[0].entries.append({"tag": "Copyright", "values": "nobody"})
    assert np.array_equal(pages(document.build())[0].asarray(), PIXELS)


def test_strips_can_be_joined():
    document = fk.parse(FILES["little"])
    page = document.root.pages[0]
    page.strips = [b"".join(page.strips)]
    next(each for each in page.entries if each.tag == "RowsPerStrip")["values"] = [32]
    assert np.array_equal(pages(document.build())[0].asarray(), PIXELS)


def page_of(*more, strips=(b"ab", b"cd"), **changes):
    tags = {
        "ImageWidth": 2,
        "ImageLength": 2,
        "BitsPerSample": 8,
        "PhotometricInterpretation": 1,
        "RowsPerStrip": 1,
    }
    entries = [
        {"tag": tag, "values": [value]} for tag, value in (tags | changes).items() if value is not None
    ]
    return {"entries": [*entries, *more], "strips": list(strips)}


@pytest.mark.parametrize("header", [{}, {"byte_order": "big"}, {"version": "big"}])
def test_peers_read_a_build_from_values(header):
    exif = {"tag": "ExifIFD", "directories": [{"entries": [{"tag": "LensMake", "values": "glass"}]}]}
    data = fk.build({**header, "pages": [page_of(exif), page_of()]}, "tiff")
    assert [page.asarray().tobytes() for page in pages(data)] == [b"abcd"] * 2
    assert pages(data)[0].tags["ExifTag"].value["LensMake"] == "glass"
    assert Image.open(io.BytesIO(data)).tobytes() == b"abcd"


def built(*more, **changes):
    return fk.build({"pages": [page_of(*more, **changes)]}, "tiff")


@pytest.mark.parametrize(
    ("code", "data"),
    [
        ("no-page", b"II*\0\0\0\0\0"),
        ("offset-loop", b"II*\0\x08\0\0\0\0\0\x08\0\0\0"),
        ("no-tag", built(ImageWidth=None)),
        ("tag-order", built({"tag": "ImageWidth", "values": [2]})),
        ("type", built({"tag": 65000, "type": 99, "count": 1, "values": bytes(4)})),
        ("block-count", built(strips=[b"abcd"])),
        ("strip-size", built(ImageWidth=3)),
        ("lost-offset", built({"tag": "ExifIFD", "values": [9999]})),
    ],
)
def test_a_breach_is_found(code, data):
    assert {finding.code for finding in fk.validate(data, "tiff").findings} == {f"tiff.{code}"}


def test_the_guide(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "scan.tif").write_bytes(FILES["little"])
    run_examples("tiff")
    assert tifffile.imread("new.tif").tolist() == [[255, 0]]
