"""What the rules of a workbook have in common."""

from functools import reduce
from operator import getitem
from typing import Any

from construct import this

import formatkit as fk


def expect(code: str, on: Any, holds: Any, expected: str, at: str, section: str) -> fk.Rule:
    return fk.Rule(f"xls.{code}", "warning", on, holds, f"expected {expected}, found {{{at}}}", at, section)


def is_label(value: Any) -> bool:
    """Whether the number is one of those that have a name."""
    return value is None or isinstance(value, str)


def expect_label(code: str, on: Any, expected: str, at: str, section: str) -> fk.Rule:
    return expect(code, on, fk.call(is_label, reduce(getitem, at.split("."), this)), expected, at, section)
