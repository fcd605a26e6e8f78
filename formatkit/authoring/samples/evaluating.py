"""Expressions over values that are still being made up."""

from typing import Any

from construct import Container

from formatkit.plan import expressions as e


class Unknown(Exception):
    """Only a build can tell the value."""


class Scope:
    """The open records as construct's contexts, so that lambdas and adapters can use them too."""

    def __init__(self, parameters: dict[str, Any]) -> None:
        self.context = Container(parameters, _parsing=True, _building=False, _sizing=False)
        self.context["_params"] = self.context
        self.latest: dict[str, Any] = {}
        self.item: Any = None
        self.items: Any = None

    def open(self) -> Any:
        outer = self.context
        self.context = Container(
            {name: outer[name] for name in ("_params", "_parsing", "_building", "_sizing")}
        )
        self.context["_"], self.context["_index"] = outer, dict.get(outer, "_index")
        self.context["_root"] = dict.get(outer, "_root", self.context)
        return self.context

    def evaluate(self, expression: e.Expression | None) -> Any:
        try:
            return self._evaluate(expression)
        except Exception as error:
            raise Unknown from error

    def get(self, expression: e.Expression | None, default: Any = None) -> Any:
        try:
            return self.evaluate(expression)
        except Unknown:
            return default

    def _evaluate(self, expression: e.Expression | None) -> Any:
        match expression:
            case e.Fixed():
                return expression.value
            case e.Mode():
                return expression.doing == "parsing"
            case e.Operation() | e.Call():
                values = [self._evaluate(argument) for argument in expression.arguments]
                if expression.function.__name__ in ("lshift", "pow") and values[1] > 64:
                    raise OverflowError
                return expression.function(*values)
            case e.Lambda():
                return expression.function(*(self.item, self.items)[: 2 * expression.of_item], self.context)
            case e.Lookup(base="latest") if self.latest.get(str(expression.steps[0])) is None:
                return None
            case e.Lookup():
                value = self.start_of(expression)
                for step in expression.steps:
                    value = value[self._evaluate(step) if isinstance(step, e.Expression) else step]
                return value
        raise Unknown

    def start_of(self, lookup: e.Lookup) -> Any:
        context = self.context
        for _ in range(lookup.up):
            context = context["_"]
        if lookup.base == "outer":
            while lookup.steps[0] not in context:
                context = context["_"]
        if lookup.base in ("root", "params", "index"):
            return context[f"_{lookup.base}"]
        return {"latest": self.latest, "item": self.item, "items": self.items}.get(lookup.base, context)
