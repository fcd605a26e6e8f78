"""The base of our constructs. Each says what node it is; under stock construct, the engine runs it."""

from typing import Any

from construct import Construct

from formatkit.plan.nodes import Node


class Native(Construct):
    def __init__(self) -> None:
        super().__init__()
        self.flagbuildnone = True

    def lower(self, lower: Any) -> Node:
        """The plan of this construct. `lower(x)` lowers a construct in it, `lower.expression(x)` a value."""
        raise NotImplementedError

    def _parse(self, stream: Any, context: Any, path: str) -> Any:
        from formatkit.notations.construct.hosted import parse_hosted

        return parse_hosted(self, stream, context, path)

    def _build(self, value: Any, stream: Any, context: Any, path: str) -> Any:
        from formatkit.notations.construct.hosted import build_hosted

        return build_hosted(self, value, stream, context, path)
