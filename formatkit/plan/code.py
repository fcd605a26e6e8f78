"""The little that can be told of a schema's own code without running it."""

from types import CodeType


def words_of(function: object) -> set[object]:
    """The names and strings in a function."""
    code = function if isinstance(function, CodeType) else getattr(function, "__code__", None)
    if code is None:
        return set()
    inner = (words_of(each) for each in code.co_consts if isinstance(each, CodeType))
    return {*code.co_names, *(each for each in code.co_consts if isinstance(each, str))}.union(*inner)
