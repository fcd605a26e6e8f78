"""The base of our constructs. Under stock construct, the engine runs them."""

from typing import Any

from formatkit.notations.construct.hosted import build_hosted, parse_hosted
from formatkit.notations.construct.lower.walk import Lowerable


class Native(Lowerable):
    def __init__(self) -> None:
        super().__init__()
        self.flagbuildnone = True

    def _parse(self, stream: Any, context: Any, path: str) -> Any:
        return parse_hosted(self, stream, context, path)

    def _build(self, value: Any, stream: Any, context: Any, path: str) -> Any:
        return build_hosted(self, value, stream, context, path)
