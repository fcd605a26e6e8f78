"""A `lark.Lark` as a schema, without importing Lark for those who have none."""

import sys

from construct import Construct

from formatkit.notations.construct.lower.walk import OTHER_NOTATIONS


def is_lark(schema: object) -> bool:
    return "lark" in sys.modules and isinstance(schema, sys.modules["lark"].Lark)


def _construct_of(schema: object) -> Construct | None:
    if not is_lark(schema):
        return None
    from formatkit.notations.lark.trees.lowering import construct_of_lark

    return construct_of_lark(schema)


OTHER_NOTATIONS.append(_construct_of)
