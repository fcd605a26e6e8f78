"""A format: a layout and all that is declared beside it."""

import sys
from collections.abc import Iterable, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import construct

from formatkit.catalog.cards import Card
from formatkit.catalog.declarations import Conversion, Envelope, Rule, View
from formatkit.engine.program import Program
from formatkit.errors import SchemaError, quoted
from formatkit.notations.construct.lower.walk import lower_construct
from formatkit.plan.nodes import Node
from formatkit.tree.values import suggestion

_STOCK = {id(value) for value in vars(construct).values()}


class Format:
    """`layout` is a construct, or a `Grammar`. Its structures take their names from the schema's variables.

    `sources` maps the titles of specifications to their addresses. `records` is the path of the list that
    `fk.records` streams. `parameters` are the keywords that `this._params` offers, with their defaults.
    With `independent_records` no rule looks from one record to another, so a large file is validated in slices.
    """

    def __init__(
        self,
        name: str,
        layout: Any,
        *,
        doc: str = "",
        sources: Mapping[str, str] | None = None,
        rules: Iterable[Rule] = (),
        views: Iterable[View] = (),
        conversions: Iterable[Conversion] = (),
        records: str | None = None,
        independent_records: bool = False,
        parameters: Mapping[str, Any] | None = None,
        envelope: Envelope | None = None,
    ) -> None:
        self.name, self.layout, self.doc = name, layout, doc
        self.sources = dict(sources or {})
        self.rules = tuple(rules)
        self.views = {view.name: view for view in views}
        self.conversions = {conversion.name: conversion for conversion in conversions}
        self.records, self.independent_records = records, independent_records
        self.parameters = dict(parameters or {})
        self.envelope = envelope
        self.card: Card | None = None
        self.namespace: Mapping[str, Any] = sys._getframe(1).f_globals

    def __repr__(self) -> str:
        return f"<Format {self.name}>"

    @property
    def title(self) -> str:
        return (self.card and self.card.title) or self.name

    @property
    def extensions(self) -> tuple[str, ...]:
        return self.card.extensions if self.card else ()

    @property
    def sample(self) -> Path | None:
        """A small valid file."""
        return self.card.folder / self.card.sample if self.card and self.card.sample else None

    @cached_property
    def plan(self) -> Node:
        return lower_construct(self.layout, _variable_names(self.namespace))

    @cached_property
    def program(self) -> Program:
        return Program(self.plan)

    def find_view(self, name: str) -> View:
        if name not in self.views:
            known = suggestion(name, self.views) if self.views else "it has none"
            raise SchemaError(f"{self.name} has no view {quoted(name)}; {known}")
        return self.views[name]


def _variable_names(namespace: Mapping[str, Any]) -> dict[int, str]:
    """The names of the constructs in a schema's module, the rest of its package, and the bundled schemas."""
    packages = ("formatkit.schemas.", f"{namespace.get('__package__') or 'formatkit.schemas'}.")
    modules = [vars(module) for name, module in sorted(sys.modules.items()) if name.startswith(packages)]
    names: dict[int, str] = {}
    for variables in [namespace, *modules]:
        for name, value in list(variables.items()):
            if isinstance(value, construct.Construct) and id(value) not in _STOCK and name.strip("_"):
                if value.name is not None:  # the variable holds a field, not a structure
                    continue
                names.setdefault(id(value), name.lstrip("_"))
    return names
