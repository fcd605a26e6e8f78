"""A tree as Python's own containers."""

from collections.abc import Mapping
from typing import Any

from formatkit.engine.guest import running
from formatkit.limits import DEEPEST_NESTING, Limits, current_limits
from formatkit.tree.equality import entry, names_of
from formatkit.tree.stack import check_stack


def plain(value: Any) -> Any:
    """A copy with dicts and lists in place of records and their lists. Bytes and arrays stay as they are."""
    limits = current_limits()
    with running(Limits(DEEPEST_NESTING, limits.decoded, limits.work)):
        return _plain(value)


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        check_stack()
        return {name: _plain(entry(value, name)) for name in names_of(value)}
    if isinstance(value, list):
        check_stack()
        return [_plain(item) for item in value]
    return value
