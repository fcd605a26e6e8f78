"""What the Gerber specification asks of apertures and macros."""

import math
import re
from collections.abc import Iterator
from typing import Any

import formatkit as fk

from .macros import OUTLINE, POLYGON, PRIMITIVES, primitives
from .plotter import DRAW, FIRST_APERTURE, of_kind, steps

Problems = Iterator[fk.Problem]

NAME = re.compile(r"[._a-zA-Z$][._a-zA-Z0-9]{0,126}")
NAME_EXPECTED = "expected letters, digits, points and underscores"
_PARAMETER_COUNTS = {"C": range(1, 4), "R": range(2, 5), "O": range(2, 5), "P": range(2, 6)}
_CORNER_COUNTS = range(3, 13)
_CIRCLE = 1
_MOST_ARGUMENTS = 1_000_000  # that are worked out, since apertures can share a macro of any length


@fk.rule("gerber-x.undefined-macro", "error", section="AD", reads=("name", "template"))
def undefined_macro(root: Any) -> Problems:
    """An aperture's template is a standard one, or a macro of the file."""
    known = {*_PARAMETER_COUNTS, *(macro.name for macro in of_kind(root, "macro"))}
    for aperture in of_kind(root, "aperture"):
        if aperture.template not in known:
            message = f"expected C, R, O, P or a macro that is defined, found {fk.quoted(aperture.template)}"
            yield fk.Problem(message, "template", aperture)


@fk.rule("gerber-x.aperture-code", "warning", section="AD")
def aperture_code(root: Any) -> Problems:
    """An aperture's code is at least 10, and is defined once."""
    seen = {None}
    for command in of_kind(root, "aperture", "block"):
        if command.code is not None and (command.code < FIRST_APERTURE or command.code in seen):
            yield fk.Problem(f"expected a new code from 10 up, found {command.code}", "code", command)
        seen.add(command.code)


@fk.rule("gerber-x.aperture-parameters", "warning", on="aperture", section="standard apertures")
def aperture_parameters(aperture: Any, root: Any) -> Problems:
    """A standard aperture has its parameters: no size below 0, a hole that fits, and for a polygon 3 to 12 corners."""
    counts, values = _PARAMETER_COUNTS.get(aperture.template), aperture.parameters or []
    if counts is None:
        return
    if len(values) not in counts:
        yield fk.Problem(f"expected {counts[0]} to {counts[-1]} parameters, found {len(values)}")
    elif aperture.template == "P" and values[1] not in _CORNER_COUNTS:
        yield fk.Problem(f"expected 3 to 12 corners, found {values[1]}", "parameters[1]")
    elif (least := min(values[:1] if aperture.template == "P" else values)) < 0:
        yield fk.Problem(f"expected sizes from 0 up, found {least}", "parameters")
    elif _has_large_hole(aperture.template, values):
        yield fk.Problem(f"expected a hole within the aperture, found one of {values[-1]}", "parameters")


@fk.rule("gerber-x.macro-name", "warning", on="macro", section="AM")
def macro_name(macro: Any, root: Any) -> Problems:
    """A name has letters, digits, points and underscores, and starts with no digit."""
    if not NAME.fullmatch(macro.name):
        yield fk.Problem(f"{NAME_EXPECTED}, found {fk.quoted(macro.name)}", "name")


@fk.rule("gerber-x.primitive", "warning", on="primitive", section="AM")
def primitive(shape: Any, root: Any) -> Problems:
    """A primitive has a known code, and as many arguments as that takes."""
    if shape.code not in PRIMITIVES:
        yield fk.Problem(f"expected a known primitive, found {shape.code}", "code")
        return
    arguments, counts = shape.arguments, [PRIMITIVES[shape.code].argument_count]
    if shape.code == OUTLINE:
        corners = arguments[1] if len(arguments) > 1 else 3
        counts = [counts[0] + 2 * int(corners) if isinstance(corners, int | float) else len(arguments)]
    elif shape.code == _CIRCLE:  # its rotation may be left out
        counts.insert(0, counts[0] - 1)
    if len(arguments) not in counts:
        yield fk.Problem(
            f"expected {' or '.join(map(str, counts))} arguments, found {len(arguments)}", "arguments"
        )


def _has_large_hole(template: str, values: list[float]) -> bool:
    """Whether a round hole reaches the aperture's edge."""
    if len(values) != _PARAMETER_COUNTS[template][-2]:
        return False
    width = values[0] * math.cos(math.pi / values[1]) if template == "P" else min(values[:-1])
    return values[-1] > 0 and values[-1] >= width


@fk.rule("gerber-x.macro-order", "warning", section="AM")
def macro_order(root: Any) -> Problems:
    """A macro is defined once, and before the apertures that use it."""
    names = {macro.name for macro in of_kind(root, "macro")}
    seen: dict[str, Any] = {}
    for command in of_kind(root, "macro", "aperture"):
        if command.kind == "macro":
            if seen.setdefault(command.name, command) != command:
                yield fk.Problem(
                    f"expected a new name, found {fk.quoted(command.name)} again", "name", command
                )
        elif command.template in names and command.template not in seen:
            yield fk.Problem("expected its macro before this aperture, found it after", "template", command)


def _value_fault(code: int, values: list[float]) -> str | None:
    if not all(map(math.isfinite, values)):
        return "numbers, found a division by zero"
    if code in PRIMITIVES and PRIMITIVES[code].has_exposure and values[0] not in (0, 1):
        return f"an exposure of 0 or 1, found {values[0]:g}"
    if code == POLYGON and len(values) > 1 and values[1] not in _CORNER_COUNTS:
        return f"a polygon of 3 to 12 corners, found {values[1]:g}"
    is_whole = code == OUTLINE and len(values) > 5 and len(values) == 2 * values[1] + 5
    if is_whole and math.dist(values[2:4], values[-3:-1]) > 1e-6:
        return "an outline that ends where it starts, found an open one"
    return None


@fk.rule("gerber-x.macro-value", "warning", section="AM")
def macro_value(root: Any) -> Problems:
    """An aperture's macro gives numbers, exposures of 0 or 1, proper polygons and closed outlines."""
    macros, count = {}, 0
    for command in of_kind(root, "macro", "aperture"):
        if command.kind == "macro":
            macros[command.name] = command
        elif count < _MOST_ARGUMENTS and (macro := macros.get(command.template)):
            count += sum(len(statement.get("arguments") or " ") for statement in macro.statements)
            found = (
                _value_fault(shape.code, values)
                for shape, values in primitives(macro, command.parameters or ())
            )
            if fault := next(filter(None, found), None):
                yield fk.Problem(f"expected the macro {fk.quoted(macro.name)} to give {fault}", "", command)


@fk.rule("gerber-x.draw-aperture", "warning", section="D01")
def draw_aperture(root: Any) -> Problems:
    """Lines are drawn with a circle or, as of old, a rectangle, and arcs with a circle. Readers differ on others."""
    if all(aperture.template == "C" for aperture in of_kind(root, "aperture")):
        return
    templates = {}
    for command, plotter, action in steps(root):
        if command.kind == "aperture":
            templates[command.code] = command.template
        elif action == DRAW and not plotter.region and plotter.aperture in templates:
            template = templates[plotter.aperture]
            if template != "C" and (template != "R" or plotter.interpolation != "linear"):
                del templates[plotter.aperture]
                yield fk.Problem(f"expected a circle to draw with, found {fk.quoted(template)}", "", command)


APERTURE_RULES = [
    undefined_macro,
    aperture_code,
    aperture_parameters,
    macro_name,
    primitive,
    macro_order,
    macro_value,
    draw_aperture,
]
