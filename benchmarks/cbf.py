"""Detector frames beside fabio and CBFlib, and a large mmCIF beside gemmi."""

import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import fabio
import gemmi
import numpy as np
import pycbf

import formatkit as fk
from benchmarks.measuring import Result, race
from formatkit.schemas.cif import File


def frame() -> Any:
    """A Pilatus 6M image: a fading background, spots, and gaps of -1 between the modules."""
    random = np.random.default_rng(0)
    rows, columns = np.ogrid[:2527, :2463]
    pixels = random.poisson(1 + 20 * np.exp(-np.hypot(rows - 1260, columns - 1230) / 400)).astype(np.int32)
    pixels.flat[random.integers(pixels.size, size=20_000)] += random.lognormal(5, 2, 20_000).astype(np.int32)
    pixels[(rows % 212 >= 195) | (columns % 494 >= 487)] = -1
    return pixels


def mmcif(size: int) -> str:
    """Atom sites in the columns of the Protein Data Bank."""
    tags = """group_PDB id type_symbol label_atom_id label_alt_id label_comp_id label_asym_id label_entity_id
        label_seq_id pdbx_PDB_ins_code Cartn_x Cartn_y Cartn_z occupancy B_iso_or_equiv pdbx_formal_charge
        auth_seq_id auth_comp_id auth_asym_id auth_atom_id pdbx_PDB_model_num""".split()  # noqa: SIM905
    lines = ["data_LARGE", "_entry.id LARGE", "#", "loop_", *(f"_atom_site.{tag} " for tag in tags)]
    atoms, residues = ["N", "CA", "C", "O", "CB", "CG", "CD1", '"O5\'"'], ["ALA", "LEU", "SER", "TRP", "GLU"]
    for index, (x, y, z, b) in enumerate(np.random.default_rng(0).uniform(0, 200, (size // 95, 4))):
        atom, residue, number = atoms[index % 8], residues[index // 8 % 5], index // 8 % 900 + 1
        lines.append(
            f"ATOM   {index + 1:<6} C {atom:<5} . {residue} A 1 {number:<3} ? {x:<8.3f} {y:<8.3f} {z:<8.3f} 1.00 "
            f"{b:<6.2f} ? {number:<3} {residue} A {atom:<5} 1 "
        )
    return "\n".join([*lines, "#", ""])


def our_image(path: Path, format: str = "cbf") -> Any:
    return fk.parse(path, format).view("image")


def cbflib_image(path: Path) -> Any:
    handle = pycbf.cbf_handle_struct()
    handle.read_file(bytes(path), pycbf.MSG_DIGEST)
    handle.find_category(b"array_data")
    handle.find_column(b"data")
    return np.frombuffer(handle.get_integerarray_as_string(), np.int32)


def fabio_image(path: Path) -> Any:
    return fabio.open(path).data


def run() -> Iterator[Result]:
    pixels = frame()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "frame.cbf")
        for compression, peer, theirs, goal in [
            ("byte_offset", "fabio", fabio_image, 1.5),
            ("packed", "CBFlib", cbflib_image, 1),
            ("packed_v2", "CBFlib", cbflib_image, 1),
            ("canonical", "CBFlib", cbflib_image, 1),
        ]:
            File.from_array(pixels, compression).save(path)
            assert our_image(path).tobytes() == theirs(path).tobytes() == pixels.tobytes()
            job = f"CBF, 6 megapixels, {compression}, digest checked"
            sides = partial(our_image, path), peer, partial(theirs, path)
            yield race(job, *sides, goal, rounds=15 if peer == "fabio" else 5)
            if peer == "fabio":  # we hash on a second thread, so the two clocks tell different stories
                yield race(f"{job}, CPU time", *sides, clock=time.process_time)

        counts = pixels[:2300, :2300].clip(0)
        for name, suffix, values in ("mar345", ".mar2300", counts), ("smv", ".img", counts.astype(np.uint16)):
            path = path.with_suffix(suffix)
            path.write_bytes(fk.build({"pixels": values}, name))
            assert np.array_equal(our_image(path, name), fabio_image(path))
            yield race(
                f"{name}, 5 megapixels", partial(our_image, path, name), "fabio", partial(fabio_image, path)
            )

        path = Path(folder, "large.cif")
        path.write_text(mmcif(10_000_000))
        job = f"mmCIF, {path.stat().st_size / 1e6:.0f} MB, parse"
        yield race(
            job, partial(fk.parse, path, "cif"), "gemmi", partial(gemmi.cif.read_file, str(path)), 0.25
        )
