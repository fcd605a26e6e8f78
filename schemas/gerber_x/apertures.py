"""The apertures of a layer, as SVG definitions in millimeters."""

from collections import Counter
from typing import Any, NamedTuple

import formatkit as fk

from .canvas import Canvas
from .macros import shapes_of
from .shapes import Shape, box, hull, number, standard

STANDARD_TEMPLATES = ("C", "R", "O", "P")


class Aperture(NamedTuple):
    """`figure` is the id of its definition, or the canvas of a block. Only a circle has a `diameter`."""

    figure: str | Canvas
    outline: list[complex]
    diameter: float | None = None


class Apertures:
    """An aperture is worked out when it is first used. Its sizes are in the unit that was set when it was defined."""

    def __init__(self, macros: list[Any], left_out: Counter[str]) -> None:
        self.definitions: list[str] = []
        self._macros = {macro.name: macro for macro in reversed(macros)}  # one may follow its aperture
        self._left_out, self._size = left_out, 0
        self._declared: dict[int, tuple[Any, Any, float | None]] = {}
        self._made: dict[int, Aperture] = {}

    def add_macro(self, macro: Any) -> None:
        self._macros[macro.name] = macro

    def add(self, command: Any, unit: float | None) -> None:
        self._declared[command.code] = command, self._macros.get(command.template), unit
        self._made.pop(command.code, None)

    def add_block(self, code: int, canvas: Canvas) -> None:
        self._made[code] = Aperture(canvas, canvas.corners())

    def get(self, code: int, present_unit: float) -> Aperture:
        if code not in self._made:
            if code not in self._declared:
                message = f"expected an aperture that is defined, found D{code}"
                raise fk.FormatError(message, path="commands", code="gerber-x.undefined-aperture")
            command, macro, unit = self._declared[code]
            self._made[code] = self._make(command, macro, unit or present_unit)
        return self._made[code]

    def _make(self, command: Any, macro: Any, unit: float) -> Aperture:
        sizes = command.parameters or []
        is_circle = command.template == "C"
        if command.template in STANDARD_TEMPLATES:
            shapes = [standard(command.template, sizes)]
        elif macro is None:
            message = f"expected C, R, O, P or a macro that is defined, found {fk.quoted(command.template)}"
            raise fk.FormatError(message, path="commands", code="gerber-x.undefined-macro")
        else:
            found = list(shapes_of(macro, sizes))
            self._left_out.update("an unknown macro primitive" for shape in found if shape is None)
            shapes = list(filter(None, found))
        name = f"aperture{len(self.definitions)}"
        points = [point for shape in shapes if shape.is_exposed for point in shape.points]
        self.definitions.append(_definition(name, shapes, box(points), unit))
        # Apertures can share a macro, so a small file can ask for any number of shapes.
        self._size += len(self.definitions[-1])
        fk.check_size(self._size, "the picture of the apertures")
        diameter = abs(sizes[0] if sizes else 0) * unit if is_circle else None
        return Aperture(name, [point * unit for point in hull(points)], diameter)


def _definition(name: str, shapes: list[Shape], bounds: list[complex], unit: float) -> str:
    """What a macro leaves unexposed lets the layer show through, so it takes a mask and not the clear color."""
    opening = f'<g id="{name}" stroke="none"' + ("" if unit == 1 else f' transform="scale({unit})"') + ">"
    if not bounds:
        return f"{opening}</g>"
    if all(shape.is_exposed for shape in shapes):
        return opening + "".join(f'<path d="{shape.path}"/>' for shape in shapes) + "</g>"
    size = bounds[1] - bounds[0]
    corner = bounds[0] - size / 20
    sides = zip(
        ("x", "y", "width", "height"),
        (corner.real, corner.imag, size.real * 1.1, size.imag * 1.1),
        strict=True,
    )
    area = " ".join(f'{side}="{number(value)}"' for side, value in sides)
    paths = "".join(
        f'<path fill="{"white" if shape.is_exposed else "black"}" d="{shape.path}"/>' for shape in shapes
    )
    mask = f'<mask id="{name}-mask" maskUnits="userSpaceOnUse" {area}>{paths}</mask>'
    return f'{opening}{mask}<rect {area} mask="url(#{name}-mask)"/></g>'
