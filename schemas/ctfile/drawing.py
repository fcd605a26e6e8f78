"""A plain picture of connection tables, from their x and y coordinates."""

import math
from collections.abc import Iterator
from html import escape
from statistics import median
from typing import Any

import formatkit as fk

from .tables import tables_in
from .views import atom_columns, bond_columns

_CELL, _MARGIN, _BOND, _COLUMNS = 320, 28, 36, 4
_COLORS = {"N": "#1f4fd8", "O": "#d01818", "S": "#a07800", "P": "#c05800", "F": "#188038", "Cl": "#188038"}
# The strokes of each type of bond: how far to the side each lies, and whether it is dashed.
_STROKES = {
    1: [(0.0, False)],
    2: [(-0.5, False), (0.5, False)],
    3: [(-1.0, False), (0.0, False), (1.0, False)],
    4: [(-0.5, False), (0.5, True)],
}
_WEDGES = {"V2000": ("stereo", 1, 6), "V3000": ("configuration", 1, 3)}


@fk.view("svg")
def svg(root: Any, *, first: int = 0, count: int = 24) -> str:
    """`count` molecules from number `first` on, four to a row. Atoms are drawn where the file puts them."""
    tables = tables_in(root)[first:][:count]
    width = _CELL * max(min(len(tables), _COLUMNS), 1)
    height = _CELL * max(math.ceil(len(tables) / _COLUMNS), 1)
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}" font-family="sans-serif" text-anchor="middle">',
        f'<rect width="{width}" height="{height}" fill="white"/>',
    ]
    for place, table in enumerate(tables):
        row, column = divmod(place, _COLUMNS)
        lines += [f'<g transform="translate({column * _CELL} {row * _CELL})">', *_molecule(table), "</g>"]
    return "\n".join([*lines, "</svg>\n"])


def _molecule(table: Any) -> Iterator[str]:
    points = [complex(atom.x, -atom.y) for atom in table.atoms]
    if not points:
        return
    atoms, bonds = atom_columns([table]), bond_columns([table])
    ends = list(zip(bonds["begin"] - 1, bonds["end"] - 1, strict=True))
    if any(not 0 <= end < len(points) for pair in ends for end in pair):
        raise fk.FormatError("a bond refers to an atom that its molecule does not have")
    low, high = (complex(pick(p.real for p in points), pick(p.imag for p in points)) for pick in (min, max))
    usual = median([abs(points[a] - points[b]) for a, b in ends] or [1]) or 1
    scale = min(_BOND / usual, (_CELL - 2 * _MARGIN) / (max((high - low).real, (high - low).imag) or 1))
    points = [(point - (low + high) / 2) * scale + complex(_CELL, _CELL) / 2 for point in points]
    size = max(usual * scale * 0.4, 3)

    charges, isotopes = atoms["charge"], atoms["isotope"]
    bonded = {end for pair in ends for end in pair}
    labelled = [
        atom.symbol != "C" or bool(charges[place] or isotopes[place]) or place not in bonded
        for place, atom in enumerate(table.atoms)
    ]
    yield f'<g stroke="#222" stroke-width="{size / 10:.2f}" stroke-linecap="round">'
    for bond, (a, b) in zip(table.bonds, ends, strict=True):
        if length := abs(points[b] - points[a]):
            along = (points[b] - points[a]) / length * min(size * 0.6, length / 3)
            start, stop = points[a] + along * labelled[a], points[b] - along * labelled[b]
            yield from _bond(bond, table.version, start, stop, along * 0.5j)
    yield f'</g><g font-size="{size:.1f}">'
    for place, atom in enumerate(table.atoms):
        if labelled[place]:
            yield _label(atom.symbol, int(charges[place]), int(isotopes[place]), points[place] + 0.35j * size)
    yield "</g>"


def _xy(point: complex) -> str:
    return f"{point.real:.1f},{point.imag:.1f}"


def _bond(bond: Any, version: str, start: complex, stop: complex, aside: complex) -> Iterator[str]:
    field, up, down = _WEDGES[version]
    if bond.type == 1 and bond[field] == up:
        yield f'<path d="M{_xy(start)}L{_xy(stop + aside * 0.6)}L{_xy(stop - aside * 0.6)}z" fill="#222"/>'
    elif bond.type == 1 and bond[field] == down:
        rungs = [(start + (stop - start) * step / 6, aside * step / 9) for step in range(1, 7)]
        yield '<path d="' + "".join(f"M{_xy(at + half)}L{_xy(at - half)}" for at, half in rungs) + '"/>'
    else:
        for side, dashed in _STROKES.get(bond.type, [(0.0, True)]):
            dashes = f' stroke-dasharray="{abs(aside):.1f}"' if dashed else ""
            yield f'<path d="M{_xy(start + aside * side)}L{_xy(stop + aside * side)}"{dashes}/>'


def _label(symbol: str, charge: int, isotope: int, point: complex) -> str:
    raised = '<tspan baseline-shift="super" font-size="70%">{}</tspan>'.format
    text = escape("".join(character if character.isprintable() else "?" for character in symbol))
    before = raised(isotope) if isotope else ""
    after = (
        raised(f"{abs(charge) if abs(charge) > 1 else ''}{'+' if charge > 0 else '&#8722;'}")
        if charge
        else ""
    )
    color = _COLORS.get(symbol, "#222")
    return f'<text x="{point.real:.1f}" y="{point.imag:.1f}" fill="{color}">{before}{text}{after}</text>'
