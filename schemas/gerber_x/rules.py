"""What the Gerber specification asks of a file beyond its grammar.

A habit that runs through a whole file is reported once, where it first shows.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from functools import wraps
from itertools import islice
from typing import Any

from construct import this

import formatkit as fk

from .aperture_rules import APERTURE_RULES, NAME, NAME_EXPECTED
from .plotter import (
    AXES,
    BEGIN_REGION,
    DRAW,
    END_REGION,
    FIRST_APERTURE,
    FLASH,
    MILLIMETERS,
    MOVE,
    has_coordinates,
    of_kind,
    steps,
)

Problems = Iterator[fk.Problem]

_G_CODES = {1, 2, 3, BEGIN_REGION, END_REGION, 75}
_DEPRECATED_G_CODES = {54, 55, 70, 71, 74, 90, 91}
_DRAW_OR_FLASH = re.compile(r"D0?[13]\*")
_ATTRIBUTES = ("attribute", "comment_attribute")
_NEUTRAL_SETTINGS = {"IP": "POS", "IR": "0", "AS": "AXBY"}


def _once(check: Callable[[Any], Problems]) -> Callable[[Any], Problems]:
    return wraps(check)(lambda root: islice(check(root), 1))


@fk.rule("gerber-x.undefined-aperture", "error", section="Dnn", reads=("d_code", "code"))
def undefined_aperture(root: Any) -> Problems:
    """What is drawn or flashed has an aperture that an earlier AD or AB has defined."""
    known, selection = set(), None
    for command, plotter, action in steps(root):
        if command.kind in ("aperture", "block") and command.code is not None:
            known.add(command.code)
        elif command.kind == "operation" and command.d_code == plotter.aperture is not None:
            selection = command
        if action in (DRAW, FLASH) and not plotter.region and selection and plotter.aperture not in known:
            yield fk.Problem(
                f"expected an aperture that is defined, found D{plotter.aperture}", "d_code", selection
            )
            known.add(plotter.aperture)


@fk.rule("gerber-x.no-aperture", "warning", section="Dnn")
@_once
def no_aperture(root: Any) -> Problems:
    """An aperture is selected before the first draw or flash outside a region. Readers leave those out."""
    for command, plotter, action in steps(root):
        if plotter.aperture is not None:
            return
        if action in (DRAW, FLASH) and not plotter.region:
            yield fk.Problem(
                "expected a D code that selects an aperture before this, found none", "", command
            )


@fk.rule("gerber-x.no-format", "error", section="FS")
@_once
def no_format(root: Any) -> Problems:
    """FS comes before the first coordinate. Without it only 0 can be read."""
    for command, plotter, action in steps(root):
        if plotter.format is not None:
            return
        if action and any((command.x, command.y, command.i, command.j)):
            yield fk.Problem("expected an FS command before the first coordinate, found none", "", command)


@fk.rule("gerber-x.no-unit", "warning", section="MO")
@_once
def no_unit(root: Any) -> Problems:
    """The unit is set before the first draw or flash. Readers then take inches."""
    for command, plotter, action in steps(root):
        if plotter.unit is not None:
            return
        if action in (DRAW, FLASH):
            yield fk.Problem("expected an MO command before this, found none", "", command)


@fk.rule("gerber-x.changed-setting", "warning", section="FS, MO")
def changed_setting(root: Any) -> Problems:
    """Format and unit are set once. A repeat that changes nothing is let pass."""
    first: dict[str, Any] = {}
    for command in of_kind(root, "format", "unit"):
        if first.setdefault(command.kind, command) != command:
            yield fk.Problem(f"expected one {command.kind} for the whole file, found another", "", command)


@fk.rule("gerber-x.open-region", "error", section="G36, G37", reads=("g_codes",))
def open_region(root: Any) -> Problems:
    """G37 ends each region before the file ends."""
    plotters = [plotter for _, plotter, _ in steps(root)][-1:]
    if plotters and plotters[0].region:
        yield fk.Problem("expected a G37 to end this region, found none", "", plotters[0].region)


@fk.rule("gerber-x.region-command", "warning", section="G36, G37")
def region_command(root: Any) -> Problems:
    """G36 and G37 take turns, and between them nothing is flashed and no polarity, block or repeat begins."""
    was_open = False
    for command, plotter, action in steps(root):
        if action == FLASH and plotter.region:
            yield fk.Problem("expected only draws and moves in a region, found a flash", "", command)
        elif was_open and command.kind in ("polarity", "block", "step_repeat"):
            yield fk.Problem(
                "expected only draws and moves in a region, found an extended command", "", command
            )
        elif (
            command.kind == "operation" and (BEGIN_REGION if was_open else END_REGION) in command.g_codes[:1]
        ):
            found = "G36 within a region" if was_open else "G37 outside a region"
            yield fk.Problem(f"expected G36 and G37 in turn, found {found}", "", command)
        was_open = plotter.region is not None


@fk.rule("gerber-x.open-contour", "warning", section="G36, G37")
def open_contour(root: Any) -> Problems:
    """Each contour of a region ends where it starts."""
    start, point, last_draw = None, (0.0, 0.0), None
    for command, plotter, action in steps(root):
        if start is not None and (action == MOVE or not plotter.region):
            if max(abs(start[0] - point[0]), abs(start[1] - point[1])) > 1e-9:
                yield fk.Problem(f"expected the contour to end at {start}, found {point}", "", last_draw)
            start = None
        if action == DRAW and plotter.region:
            start, last_draw = start or point, command
        point = plotter.x, plotter.y


@fk.rule("gerber-x.open-block", "error", section="AB", reads=("code",))
def open_block(root: Any) -> Problems:
    """Each AB with a code is closed by one without."""
    opened = []
    for command in of_kind(root, "block"):
        if command.code is not None:
            opened.append(command)
        elif opened:
            opened.pop()
        else:
            yield fk.Problem("expected an open block aperture to close, found none", "", command)
    for command in opened:
        yield fk.Problem("expected an AB to close this block aperture, found none", "", command)


@fk.rule("gerber-x.open-repeat", "warning", section="SR")
def open_repeat(root: Any) -> Problems:
    """The last step and repeat is closed. Readers close it at the end of the file."""
    for command in list(of_kind(root, "step_repeat"))[-1:]:
        if (command.x_count or 1) * (command.y_count or 1) > 1:
            yield fk.Problem("expected an SR to close this step and repeat, found none", "", command)


def _stops(root: Any) -> bool:
    last = next((command for command in reversed(root.commands) if command.kind != "comment"), None)
    return last is not None and last.kind == "operation" and last.m_code == 0


@fk.rule("gerber-x.no-end", "error", section="M02", omits=True)
def missing_end(root: Any) -> Problems:
    """The file ends with M02, or as of old with M00. A file with neither has probably been cut short."""
    if not root.end and not _stops(root):
        last = root.commands[-1] if root.commands else None
        yield fk.Problem("expected M02 after the last command, found none", "", last)


@fk.rule("gerber-x.m-code", "warning", on="operation", section="M02")
def m_code(operation: Any, root: Any) -> Problems:
    """M02 is the only M code. The stops M00 and M01 are deprecated."""
    if operation.m_code is not None:
        yield fk.Problem(f"expected no M code but M02, found M{operation.m_code:02}", "m_code")


@fk.rule("gerber-x.trailing-text", "warning", section="M02")
def trailing_text(root: Any) -> Problems:
    """Nothing follows the end."""
    if root.trailer:
        yield fk.Problem(f"expected nothing after the end, found {fk.quoted(root.trailer, 30)}", "trailer")


@fk.rule("gerber-x.further-operations", "warning", section="M02", omits=True)
def further_operations(root: Any) -> Problems:
    """Nothing is drawn after the end, as where two layers were joined. No view shows that."""
    if _DRAW_OR_FLASH.search(root.trailer or ""):
        yield fk.Problem(
            "expected all operations before the end, found more after it, which are not read", "trailer"
        )


@fk.rule("gerber-x.carried-operation", "warning", section="D01, D02, D03")
@_once
def carried_operation(root: Any) -> Problems:
    """Coordinates have their own D01, D02 or D03. Carrying over D01 is deprecated, and any other was never allowed."""
    for command, plotter, action in steps(root):
        if action and command.d_code not in (DRAW, MOVE, FLASH):
            how = f"D0{action} is carried over" if plotter.action else "it is read as a move"
            yield fk.Problem(
                f"expected an operation code after the coordinates, found none; {how}", "", command
            )


@fk.rule("gerber-x.unknown-code", "warning", on="operation", section="syntax")
def unknown_code(operation: Any, root: Any) -> Problems:
    """Each G and D code is one that the specification has, or had."""
    for place, code in enumerate(operation.g_codes):
        if code not in _G_CODES and code not in _DEPRECATED_G_CODES:
            yield fk.Problem(f"expected a known G code, found G{code:02}", ("g_codes", place))
    if operation.d_code is not None and not (
        DRAW <= operation.d_code <= FLASH or operation.d_code >= FIRST_APERTURE
    ):
        yield fk.Problem(f"expected D01, D02, D03 or an aperture, found D{operation.d_code:02}", "d_code")


@fk.rule("gerber-x.several-g-codes", "warning", section="syntax")
@_once
def several_g_codes(root: Any) -> Problems:
    """A command has one G code."""
    for command in of_kind(root, "operation"):
        if len(command.g_codes) > 1:
            yield fk.Problem(f"expected one G code, found {len(command.g_codes)}", "g_codes", command)


@fk.rule("gerber-x.deprecated", "info", section="deprecated commands")
def deprecated(root: Any) -> Problems:
    """Each kind of deprecated command is named once."""
    seen = set()
    for command in of_kind(root, "operation", "image_pair", "image_setting"):
        if command.kind != "operation":
            names = [command.code]
        else:
            names = [f"G{code}" for code in command.g_codes if code in _DEPRECATED_G_CODES]
            names += ["a G code with coordinates"] if command.g_codes and has_coordinates(command) else []
        for name in names:
            if name not in seen:
                seen.add(name)
                yield fk.Problem(f"expected current commands, found {name}, which is deprecated", "", command)


@fk.rule("gerber-x.image-transform", "warning", section="deprecated commands")
def image_transform(root: Any) -> Problems:
    """No deprecated command changes the whole image. Readers differ on those, and only the picture applies them."""
    for command in of_kind(root, "image_pair", "image_setting"):
        if command.kind == "image_pair":
            changes = bool({command.a, command.b} - {None, int(command.code == "SF")})
        else:
            changes = _NEUTRAL_SETTINGS.get(command.code, command.value.strip()) != command.value.strip()
        if changes:
            yield fk.Problem(f"expected the image as it is, found {command.code} changing it", "", command)


@fk.rule("gerber-x.character-code", "warning", on="image_setting", section="deprecated commands")
def character_code(command: Any, root: Any) -> Problems:
    """IC, which names the file's character code, has left the specification."""
    if command.code == "IC":
        yield fk.Problem(f"expected no IC command, found one for {fk.quoted(command.value)}")


@fk.rule("gerber-x.include", "warning", on="image_setting", section="deprecated commands")
def include(command: Any, root: Any) -> Problems:
    """The file is whole in itself. One that IF names is not read."""
    if command.code == "IF":
        yield fk.Problem(
            f"expected no IF command, found one for {fk.quoted(command.value)}, which is not read"
        )


def _steps_if_arcs(root: Any) -> Iterable[tuple[Any, Any, int | None]]:
    return steps(root) if any(any(fk.column(root.commands, name)) for name in "ij") else ()


@fk.rule("gerber-x.arc-center", "warning", section="G02, G03")
@_once
def arc_center(root: Any) -> Problems:
    """Both ends of an arc are about equally far from its center. Readers draw any other arc in different ways."""
    start = 0j
    for command, plotter, action in _steps_if_arcs(root):
        arc = plotter.arc(start, command) if action == DRAW else None
        if arc and arc.sweep and arc.deviation > plotter.tolerance:
            off = arc.deviation * MILLIMETERS[plotter.unit]
            yield fk.Problem(f"expected an end on the arc's circle, found one {off:.3g} mm off", "", command)
        start = plotter.point


@fk.rule("gerber-x.no-quadrant-mode", "warning", section="G74, G75")
@_once
def no_quadrant_mode(root: Any) -> Problems:
    """G75, or as of old G74, comes before the first arc. Readers differ on which of them holds without."""
    for command, plotter, action in _steps_if_arcs(root):
        if plotter.has_quadrant_mode:
            return
        if action == DRAW and plotter.interpolation != "linear" and (command.i or command.j):
            yield fk.Problem("expected a G75 before the first arc, found none", "", command)


@fk.rule("gerber-x.coordinate-digits", "warning", section="FS")
@_once
def coordinate_digits(root: Any) -> Problems:
    """A coordinate has no more digits than the format gives it."""
    formats = list(of_kind(root, "format"))
    for name, axis in AXES.items() if formats else ():
        most = max(each[axis].integer_digits + each[axis].decimal_digits for each in formats)
        values = fk.column(root.commands, name)
        for value in dict.fromkeys(values):
            if (count := len(str(value or "").lstrip("+-"))) > most:
                command = root.commands[values.index(value)]
                yield fk.Problem(f"expected at most {most} digits, found {count}", name, command)


@fk.rule("gerber-x.attribute-name", "warning", on=_ATTRIBUTES, section="attributes")
def attribute_name(attribute: Any, root: Any) -> Problems:
    """An attribute has a name of letters, digits, points and underscores. Only TD can do without one."""
    if attribute.name is None and attribute.scope != "delete":
        yield fk.Problem("expected the attribute's name, found none")
    elif attribute.name is not None and not NAME.fullmatch(attribute.name):
        yield fk.Problem(f"{NAME_EXPECTED}, found {fk.quoted(attribute.name)}", "name")


@fk.rule("gerber-x.duplicate-attribute", "warning", section="attributes")
def duplicate_attribute(root: Any) -> Problems:
    """An attribute of the file keeps the value that it is first given."""
    first: dict[str, Any] = {}
    for command in of_kind(root, *_ATTRIBUTES):
        if command.scope == "file" and first.setdefault(command.name, command).fields != command.fields:
            yield fk.Problem(f"expected one value of {fk.quoted(command.name)}, found another", "", command)


@fk.rule("gerber-x.comment-percent", "warning", on="comment", section="G04")
def comment_percent(comment: Any, root: Any) -> Problems:
    """A comment has no %, which some readers take for the start of an extended command."""
    if "%" in comment.text:
        yield fk.Problem("expected a comment without %, found one", "text")


@fk.rule("gerber-x.old-format", "warning", on="format", section="FS")
def old_format(format: Any, root: Any) -> Problems:
    """Coordinates are absolute, leave out leading zeros, and have the same digits for X and Y."""
    if format.omitted_zeros != "leading":
        yield fk.Problem(f"expected leading zeros left out, found {format.omitted_zeros}", "omitted_zeros")
    if format.notation != "absolute":
        yield fk.Problem("expected absolute coordinates, found incremental ones", "notation")
    if format.x_format != format.y_format:
        yield fk.Problem("expected the same digits for Y as for X, found others", "y_format")


RULES = [
    undefined_aperture,
    no_aperture,
    no_format,
    no_unit,
    changed_setting,
    open_region,
    region_command,
    open_contour,
    open_block,
    open_repeat,
    missing_end,
    m_code,
    trailing_text,
    further_operations,
    carried_operation,
    unknown_code,
    several_g_codes,
    deprecated,
    image_transform,
    character_code,
    include,
    *APERTURE_RULES,
    arc_center,
    no_quadrant_mode,
    coordinate_digits,
    attribute_name,
    duplicate_attribute,
    comment_percent,
    old_format,
    fk.Rule(
        "gerber-x.scale",
        "error",
        on="scaling",
        holds=this.factor > 0,
        message="expected a factor above 0, found {factor}",
        at="factor",
        section="LS",
    ),
    fk.Rule(
        "gerber-x.repeat-count",
        "warning",
        on="step_repeat",
        holds=(this.x_count != 0) & (this.y_count != 0),
        message="expected at least one copy along each axis, found 0",
        section="SR",
    ),
]
