"""Expressions beyond `this`. They mix with construct's, and the docs and checks can read them."""

import operator
from collections.abc import Callable
from typing import Any

from construct.expr import ExprMixin, Path, this

from formatkit.errors import SchemaError


class _Enclosing:
    def __init__(self, context: Any) -> None:
        self.context = context

    def __getitem__(self, name: str) -> Any:
        context = self.context
        while name not in context:
            context = context["_"]
        return context[name]


class _Outer(Path):
    def __call__(self, context: Any, *rest: Any) -> Any:
        return _Enclosing(context)


class _Latest(Path):
    def __call__(self, context: Any, *rest: Any) -> Any:
        raise SchemaError("`latest` works only when formatkit runs the schema")


class _Validating(Path):
    def __call__(self, context: Any, *rest: Any) -> Any:
        return False


validating: Any = _Validating("validating")
"""True in `validate`, false in `parse` and `build`."""

outer: Any = _Outer("outer")
"""`outer.name` is that field of the nearest struct that has one, however far out."""

latest: Any = _Latest("latest")
"""`latest.name` is the value last met in any field of that name, or None."""


class Called(ExprMixin):
    def __init__(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
        self.function, self.arguments = function, arguments

    def __call__(self, context: Any, *rest: Any) -> Any:
        return self.function(*(a(context) if isinstance(a, ExprMixin) else a for a in self.arguments))

    def __repr__(self) -> str:
        return f"{self.function.__name__}({', '.join(map(repr, self.arguments))})"


class Measured(ExprMixin):
    def __init__(self, kind: str, *fields: Any) -> None:
        self.kind, self.fields = kind, [field for field in fields if field is not None]

    def __call__(self, context: Any, *rest: Any) -> Any:
        raise SchemaError(f"`{self.kind}` works only when formatkit runs the schema")

    def __repr__(self) -> str:
        return f"{self.kind}({', '.join(map(repr, self.fields))})"


def call(function: Callable[..., Any], *arguments: Any) -> Any:
    """A named function of other expressions. Give it a docstring: the generated docs show it."""
    return Called(function, arguments)


def _present(value: Any) -> bool:
    """Whether the field has a value."""
    return value is not None


def present(field: Any) -> Any:
    """True if the field has a value. `Rebuild(Flag, present(this.name))` makes a flag follow its field."""
    return Called(_present, (field,))


def one_of(value: Any, *allowed: Any) -> Any:
    """True if the value is among the allowed ones."""
    return Called(operator.contains, (allowed, value))


OLD_DUMP = "$old_dump"  # the parameter that `from_json` sets


def _is_old_dump(parameters: Any) -> bool:
    """Whether a dump in version 1 of the JSON form is being built."""
    return OLD_DUMP in parameters


old_dump: Any = Called(_is_old_dump, (this._params,))
"""True while a dump of version 1 is built and checked. A corrected layout can then read as it used to."""


def offset_of(field: Any) -> Any:
    """Where a field starts in its stream."""
    return Measured("offset_of", field)


def offsets_of(field: Any) -> Any:
    """Where each item of a list starts in its stream."""
    return Measured("offsets_of", field)


def size_of(first: Any, last: Any = None) -> Any:
    """How many bytes a field takes, or the fields from `first` to `last`."""
    return Measured("size_of", first, last)


def bytes_of(first: Any, last: Any = None) -> Any:
    """The stored bytes of a field, or of the fields from `first` to `last`."""
    return Measured("bytes_of", first, last)


bytes_before: Any = Measured("bytes_before")
"""The stored bytes of the struct in hand, up to this field."""

here: Any = Measured("here")
"""The offset in the stream at this point."""

stream_size: Any = Measured("stream_size")
"""The size of the whole stream."""
