"""What the Gerber specification asks of a file beyond its grammar.

A habit that runs through a whole file is reported once, where it first shows.
"""

import re
from collections.abc import Callable, Iterator
from functools import wraps
from itertools import islice
from typing import Any

from construct import this

import formatkit as fk

from .plotter import (
    BEGIN_REGION,
    DRAW,
    END_REGION,
    FIRST_APERTURE,
    FLASH,
    MOVE,
    flattened,
    has_coordinates,
    steps,
)

Problems = Iterator[fk.Problem]

_G_CODES = {1, 2, 3, BEGIN_REGION, END_REGION, 75}
_DEPRECATED_G_CODES = {54, 55, 70, 71, 74, 90, 91}
_PARAMETER_COUNTS = {"C": range(1, 4), "R": range(2, 5), "O": range(2, 5), "P": range(2, 6)}
_ARGUMENT_COUNTS = {1: (4, 5), 2: (7,), 20: (7,), 21: (6,), 22: (6,), 5: (6,), 6: (9,), 7: (6,)}
_OUTLINE = 4
_NAME = re.compile(r"[._a-zA-Z$][._a-zA-Z0-9]{0,126}")
_NEUTRAL_SETTINGS = {"IP": "POS", "IR": "0", "AS": "AXBY"}


def _once(check: Callable[[Any], Problems]) -> Callable[[Any], Problems]:
    return wraps(check)(lambda root: islice(check(root), 1))


def _of_kind(root: Any, *kinds: str) -> Iterator[Any]:
    return (command for command in flattened(root) if command.kind in kinds)


@fk.rule("gerber-x.undefined-aperture", "error", section="Dnn")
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
    for command in _of_kind(root, "format", "unit"):
        if first.setdefault(command.kind, command) != command:
            yield fk.Problem(f"expected one {command.kind} for the whole file, found another", "", command)


@fk.rule("gerber-x.open-region", "error", section="G36, G37")
def open_region(root: Any) -> Problems:
    """G37 ends each region before the file ends."""
    plotters = [plotter for _, plotter, _ in steps(root)][-1:]
    if plotters and plotters[0].region:
        yield fk.Problem("expected a G37 to end this region, found none", "", plotters[0].region)


@fk.rule("gerber-x.region-command", "warning", section="G36, G37")
def region_command(root: Any) -> Problems:
    """G36 and G37 take turns, and nothing is flashed between them."""
    was_open = False
    for command, plotter, action in steps(root):
        if action == FLASH and plotter.region:
            yield fk.Problem("expected only draws and moves in a region, found a flash", "", command)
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


@fk.rule("gerber-x.open-block", "error", section="AB")
def open_block(root: Any) -> Problems:
    """Each AB with a code is closed by one without."""
    opened = []
    for command in _of_kind(root, "block"):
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
    for command in list(_of_kind(root, "step_repeat"))[-1:]:
        if (command.x_count or 1) * (command.y_count or 1) > 1:
            yield fk.Problem("expected an SR to close this step and repeat, found none", "", command)


def _stops(root: Any) -> bool:
    last = next((command for command in reversed(root.commands) if command.kind != "comment"), None)
    return last is not None and last.kind == "operation" and last.m_code == 0


@fk.rule("gerber-x.no-end", "error", section="M02")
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
    for command in _of_kind(root, "operation"):
        if len(command.g_codes) > 1:
            yield fk.Problem(f"expected one G code, found {len(command.g_codes)}", "g_codes", command)


@fk.rule("gerber-x.deprecated", "info", section="deprecated commands")
def deprecated(root: Any) -> Problems:
    """Each kind of deprecated command is named once."""
    seen = set()
    for command in _of_kind(root, "operation", "image_pair", "image_setting"):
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
    """No deprecated command changes the whole image. Readers differ on those, and the views do not apply them."""
    for command in _of_kind(root, "image_pair", "image_setting"):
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


@fk.rule("gerber-x.undefined-macro", "error", section="AD")
def undefined_macro(root: Any) -> Problems:
    """An aperture's template is a standard one, or a macro of the file."""
    known = {*_PARAMETER_COUNTS, *(macro.name for macro in _of_kind(root, "macro"))}
    for aperture in _of_kind(root, "aperture"):
        if aperture.template not in known:
            message = f"expected C, R, O, P or a macro that is defined, found {fk.quoted(aperture.template)}"
            yield fk.Problem(message, "template", aperture)


@fk.rule("gerber-x.aperture-code", "warning", section="AD")
def aperture_code(root: Any) -> Problems:
    """An aperture's code is at least 10, and is defined once."""
    seen = {None}
    for command in _of_kind(root, "aperture", "block"):
        if command.code is not None and (command.code < FIRST_APERTURE or command.code in seen):
            yield fk.Problem(f"expected a new code from 10 up, found {command.code}", "code", command)
        seen.add(command.code)


@fk.rule("gerber-x.aperture-parameters", "warning", on="aperture", section="standard apertures")
def aperture_parameters(aperture: Any, root: Any) -> Problems:
    """A standard aperture has its parameters: no size below 0, and for a polygon 3 to 12 corners."""
    counts, values = _PARAMETER_COUNTS.get(aperture.template), aperture.parameters or []
    if counts is None:
        return
    if len(values) not in counts:
        yield fk.Problem(f"expected {counts[0]} to {counts[-1]} parameters, found {len(values)}")
    elif aperture.template == "P" and values[1] not in range(3, 13):
        yield fk.Problem(f"expected 3 to 12 corners, found {values[1]}", "parameters[1]")
    elif (least := min(values[:1] if aperture.template == "P" else values)) < 0:
        yield fk.Problem(f"expected sizes from 0 up, found {least}", "parameters")


@fk.rule("gerber-x.macro-name", "warning", on="macro", section="AM")
def macro_name(macro: Any, root: Any) -> Problems:
    """A name has letters, digits, points and underscores, and starts with no digit."""
    if not _NAME.fullmatch(macro.name):
        yield fk.Problem(
            f"expected letters, digits, points and underscores, found {fk.quoted(macro.name)}", "name"
        )


@fk.rule("gerber-x.primitive", "warning", on="primitive", section="AM")
def primitive(shape: Any, root: Any) -> Problems:
    """A primitive has a known code, and as many arguments as that takes."""
    arguments, counts = shape.arguments, _ARGUMENT_COUNTS.get(shape.code)
    if shape.code == _OUTLINE:
        corners = arguments[1] if len(arguments) > 1 else 3
        counts = (2 * int(corners) + 5,) if isinstance(corners, int | float) else (len(arguments),)
    if counts is None:
        yield fk.Problem(f"expected a known primitive, found {shape.code}", "code")
    elif len(arguments) not in counts:
        yield fk.Problem(
            f"expected {' or '.join(map(str, counts))} arguments, found {len(arguments)}", "arguments"
        )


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
    carried_operation,
    unknown_code,
    several_g_codes,
    deprecated,
    image_transform,
    character_code,
    include,
    undefined_macro,
    aperture_code,
    aperture_parameters,
    macro_name,
    primitive,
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
