"""SDfiles against RDKit, and one grammar against Lark's LALR parser."""

import io
import random
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import lark
from rdkit import Chem

import formatkit as fk

from .measuring import Result, peak_megabytes, race

RECORDS = 10_000
_SETUP = "import formatkit as fk, numpy, pyarrow; f = fk.parse(b'', 'sdfile'); f.view('atoms')"
_TABLES = "d = fk.parse({!r}, 'sdfile'); t = [d.view(name) for name in ('atoms', 'bonds', 'fields')]"

# The bundled grammar needs look-ahead and counts, which LALR lacks. Both engines can read this one.
_PLAIN_SDFILE = r"""
%import bff (I2, I3, F10_4, A3, TEXT, _EOL)
start: record*
record: name origin _EOL _COUNTS atom* bond* property* "M  END" _EOL field* "$$$$" _EOL
name: TEXT _EOL
origin: TEXT _EOL
atom: x y z " " symbol mass_difference codes _EOL
x: F10_4
y: F10_4
z: F10_4
symbol: A3
mass_difference: I2
codes: I3~11
bond: I3~4 _EOL
property: "M  CHG" TEXT _EOL
field: "> <" NAME ">" _EOL TEXT _EOL _EOL
NAME: /\w+/
_COUNTS: /.*V2000\n/
%override F10_4: /[ \d-]{5}\.\d{4}/
"""


def molecule(chance: random.Random, number: int) -> str:
    """A record of the size of a drug, as screening libraries hold them."""
    count = chance.randrange(12, 32)
    lines = [f"compound {number}", "  formkit           2D", ""]
    lines.append(f"{count:3}{count:3}  0  0  0  0  0  0  0  0999 V2000")
    for _ in range(count):
        place = f"{chance.uniform(-9, 9):10.4f}{chance.uniform(-9, 9):10.4f}    0.0000"
        lines.append(f"{place} {chance.choice('CCCCCCNNOS'):3} 0" + "  0" * 11)
    lines += [f"{atom:3}{atom % count + 1:3}{chance.choice([1, 1, 2]):3}  0" for atom in range(1, count + 1)]
    lines += ["M  CHG  1   1   1"] * (number % 4 == 0) + ["M  END"]
    data = {"ID": f"CPD{number:07}", "MW": f"{chance.uniform(150, 500):.2f}", "SUPPLIER": "in house"}
    lines += [line for name, value in data.items() for line in (f"> <{name}>", value, "")]
    return "\n".join([*lines, "$$$$\n"])


def sdfile(records: int) -> bytes:
    chance = random.Random(0)
    return "".join(molecule(chance, number) for number in range(records)).encode()


def _tables(data: bytes) -> Any:
    document = fk.parse(data, "sdfile")
    return document, [document.view(name) for name in ("atoms", "bonds", "fields")]


def _rdkit(data: bytes) -> int:
    return sum(m.GetNumAtoms() for m in Chem.ForwardSDMolSupplier(io.BytesIO(data), sanitize=False))


def run() -> Iterator[Result]:
    data = sdfile(RECORDS)
    assert _tables(data)[1][0].num_rows == _rdkit(data)
    job = f"SDfile of {RECORDS:,} records, to atoms, bonds and fields"
    yield race(job, lambda: _tables(data), "RDKit, not sanitising", lambda: _rdkit(data), goal=4)

    small, grammar = sdfile(RECORDS // 20), fk.Grammar(_PLAIN_SDFILE)
    parser = lark.Lark(_PLAIN_SDFILE, parser="lalr", import_paths=[fk.GRAMMARS])
    assert len(fk.parse(small, grammar).root) == len(parser.parse(small.decode()).children)
    job = "one grammar, on an SDfile of 1 MB"
    yield race(
        job, lambda: fk.parse(small, grammar), "Lark LALR", lambda: parser.parse(small.decode()), 50, 3
    )

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "large.sdf")
        path.write_bytes(data)
        peak = peak_megabytes(_SETUP, _TABLES.format(str(path)))
        yield Result("peak memory for those tables", peak, "15 times the file", 15 * len(data) / 1e6, 1, "MB")
        copies = 10**9 // len(data) + 1
        with path.open("wb") as file:
            file.writelines([data] * copies)
        peak = peak_megabytes(
            "",
            f"import formatkit as fk; assert sum(1 for _ in fk.records({str(path)!r})) == {copies * RECORDS}",
        )
        yield Result("peak memory to stream an SDfile of 1 GB, with imports", peak, "the aim", 300, 1, "MB")
