"""Coordinates that are given as numbers where the file needs strings of digits, and a digest that goes stale."""

from collections.abc import Mapping
from numbers import Integral
from typing import Any

import formatkit as fk
from formatkit.schemas.common import with_fields

from .plotter import AXES


def with_digit_strings(layer: Any) -> Any:
    """Where the format leaves out trailing zeros, an integer coordinate gets its leading ones.

    It counts in units of the last decimal, as in any other format: with 2 and 4 digits, 15000 is written 015.
    """
    commands = _commands(layer)
    _warn_of_digest(commands)
    format = next((each for each in map(_format_in, commands) if each), None)
    if not format or format.get("omitted_zeros") != "trailing":
        return layer
    written, format = [], None
    for command in commands:
        format = _format_in(command) or format
        is_trailing = format and format.get("omitted_zeros") == "trailing"
        written.append(_padded(command, format) if is_trailing and isinstance(command, Mapping) else command)
    is_same = all(new is old for new, old in zip(written, commands, strict=True))
    return layer if is_same else with_fields(layer, commands=written)


def _warn_of_digest(commands: Any) -> None:
    changed = set(fk.changed(commands))
    if changed or fk.as_read(commands) is not commands:
        for at, command in enumerate(commands):
            if at not in changed and ".MD5" in fk.column([command, *_commands(command)], "name"):
                fk.caution("the attribute .MD5 is the digest of the file before the edits", f"commands[{at}]")


def _commands(holder: Any) -> Any:
    commands = holder.get("commands") if isinstance(holder, Mapping) else None
    return commands if isinstance(commands, list | tuple) else ()


def _format_in(command: Any) -> Any:
    """The command, or the one in its group, that sets the format."""
    for each in (command, *_commands(command)):
        if isinstance(each, Mapping) and "x_format" in each:
            return each
    return None


def _padded(command: Any, format: Any) -> Any:
    strings = {}
    for name, axis in AXES.items():
        value = command.get(name)
        if isinstance(value, Integral) and isinstance(digits := format.get(axis), Mapping):
            width = digits.get("integer_digits", 0) + digits.get("decimal_digits", 0)
            text = str(abs(int(value))).zfill(width)
            # A longer number is read from its last digit, so it must keep its zeros.
            text = text if len(text) > width else text.rstrip("0") or "0"
            strings[name] = f"-{text}" if value < 0 else text
    return with_fields(command, **strings)
