"""The base of the algorithms that a schema brings along."""

from typing import Any

from formatkit.errors import SchemaError


class Codec:
    """An algorithm between stored data and a value. The generated docs show a subclass's docstring.

    Its methods raise `FormatError` or `BuildError` with a message; the engine adds the place. Set `exact`
    if each value has only one stored form, so that no original needs keeping.
    """

    exact = False

    @property
    def name(self) -> str:
        return type(self).__name__

    def decode(self, stored: Any, /, *args: Any, **arguments: Any) -> Any:
        raise NotImplementedError

    def encode(self, value: Any, /, *args: Any, **arguments: Any) -> Any:
        raise NotImplementedError

    def scan(self, data: memoryview, /, *args: Any, **arguments: Any) -> tuple[Any, int]:
        """For a stream that marks its own end: the value at the start of `data`, and the bytes that it took."""
        raise SchemaError(f"{self.name} cannot find its own end; give Coded the construct that frames it")
