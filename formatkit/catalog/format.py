"""A format: a layout and all that is declared beside it."""

import copy
import json
import sys
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import cached_property, partial
from importlib import import_module
from pathlib import Path
from typing import Any

import construct

from formatkit.catalog.cards import Card
from formatkit.catalog.declarations import Conversion, Envelope, Reference, Rule, View
from formatkit.catalog.following import followed
from formatkit.catalog.references import Resolver
from formatkit.engine.building import Build, Built
from formatkit.engine.guest import running
from formatkit.engine.program import Program
from formatkit.errors import BuildError, SchemaError, let_through, quoted, suggestion
from formatkit.notations.construct.lower.plans import lower_construct
from formatkit.plan.analysis import ROOT
from formatkit.plan.keys import FormerKeys, Keys
from formatkit.plan.nodes import Node
from formatkit.tree.values import Record, origin_of, restore, with_entries

FORMER_KEYS_FILE = "spelling-1.json"
_STOCK = {id(value) for value in vars(construct).values()}


class Format:
    """`layout` is a construct, or a `Grammar`. Its structures take their names from the schema's variables.

    `sources` maps the titles of specifications to their addresses. `records` is the path of the list that
    `fk.records` streams. `parameters` are the keywords that `this._params` offers, with their defaults.
    With `independent_records` no rule looks from one record to another, so a large file is validated in slices.
    `references` are the fields that name items of lists; each brings a rule of its own, unless its `code` is empty.
    With `has_unused_gaps` the layout knows every offset, so a build moves bytes that no field claims without a warning.
    `shorthand` takes the values of a build and gives them with any short forms written out; it must not change them.
    If it has a parameter `read_back`, that is a function which gives any root as its file would be parsed.
    """

    def __init__(
        self,
        name: str,
        layout: Any,
        *,
        doc: str = "",
        sources: Mapping[str, str] | None = None,
        rules: Iterable[Rule] = (),
        references: Iterable[Reference] = (),
        views: Iterable[View] = (),
        conversions: Iterable[Conversion] = (),
        records: str | None = None,
        independent_records: bool = False,
        has_unused_gaps: bool = False,
        parameters: Mapping[str, Any] | None = None,
        envelope: Envelope | None = None,
        shorthand: Callable[..., Any] | None = None,
    ) -> None:
        self.name, self.layout, self.doc = name, layout, doc
        self.sources = dict(sources or {})
        self.references = tuple(references)
        self._resolvers = tuple(Resolver(**vars(each)) for each in self.references)
        self.rules = (*rules, *(each.rule(self) for each in self._resolvers if each.code))
        self.views = {view.name: view for view in views}
        self.conversions = {conversion.name: conversion for conversion in conversions}
        self.records, self.independent_records = records, independent_records
        self.has_unused_gaps = has_unused_gaps
        self.parameters = dict(parameters or {})
        self.envelope, self.shorthand = envelope, shorthand
        self.card: Card | None = None
        self._reloading: tuple[Callable[..., Format], tuple[Any, ...]] | None = None  # how it was loaded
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

    @cached_property
    def _former_keys(self) -> Keys:
        """The names of spelling in version 1 of the JSON form. A schema's folder can pin them as they were."""
        pinned = self.card and self.card.folder / FORMER_KEYS_FILE
        tables = json.loads(pinned.read_text("utf-8")) if pinned and pinned.is_file() else None
        return FormerKeys(self.program.outermost, tables and tables["*"] | tables.get(self.name, {}))

    def _built(self, outer: Record, build: Build, *, copies: bool = True) -> Built:
        """The file of the root that `outer` holds."""
        origin = origin_of(outer) or origin_of(outer[ROOT])
        built = None if origin and self.references else self._written(outer, build, copies)
        # Plain values may hold edited records, of which only a build tells.
        if self.references and (origin.edits if origin else built and any(built.origins.values())):
            with running(build.like.limits):
                root = followed(outer[ROOT], self._resolvers, self.plan)
            if root is not outer[ROOT]:
                return self._written(with_entries(outer, {ROOT: root}), build, copies)
        return built or self._written(outer, build, copies)

    @property
    def _looks_ahead(self) -> bool:
        code = getattr(self.shorthand, "__code__", None)
        return (
            code is not None and "read_back" in code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
        )

    def _written(self, outer: Record, build: Build, copies: bool) -> Built:
        build = replace(build, has_unused_gaps=self.has_unused_gaps)
        if self.shorthand:
            try:
                with running(build.like.limits):
                    more = (
                        {"read_back": partial(_read_back, outer, build, copies)} if self._looks_ahead else {}
                    )
                    root, outer = self.shorthand(outer[ROOT], **more), copy.copy(outer)
            except (BuildError, SchemaError):
                raise
            except Exception as error:
                let_through(error)
                raise BuildError(f"it cannot be written ({type(error).__name__}: {error})") from error
            restore(outer, ROOT, root)
        return build.of(outer, copies=copies)

    def __reduce__(self) -> Any:
        """One that was loaded is loaded again, and one that a module names is imported. Others go as their parts."""
        if self._reloading:
            return self._reloading
        module = sys.modules.get(self.namespace.get("__name__", ""))
        if module and (name := next((name for name, value in vars(module).items() if value is self), None)):
            return _imported, (module.__name__, name)
        made = ("plan", "program", "_former_keys")
        state = {name: value for name, value in vars(self).items() if name not in made}
        return _without_state, (), state | {"namespace": {"": self.layout} if "" in self.namespace else {}}

    def __copy__(self) -> "Format":
        twin = _without_state()
        vars(twin).update(vars(self), _reloading=None)
        return twin

    def __deepcopy__(self, memo: dict[Any, Any]) -> "Format":
        return self.__copy__()  # a layout is never changed

    def find_view(self, name: str) -> View:
        if name not in self.views:
            known = suggestion(name, self.views) if self.views else "it has none"
            raise SchemaError(f"{self.name} has no view {quoted(name)}; {known}")
        return self.views[name]


def _read_back(outer: Record, build: Build, copies: bool, root: Any) -> Any:
    """The root as a parse of its file would give it."""
    outer = copy.copy(outer)
    restore(outer, ROOT, root)
    return replace(build, keeps_tree=True).of(outer, copies=copies).outcome.outer[ROOT]


def _imported(module: str, name: str) -> Format:
    return getattr(import_module(module), name)  # type: ignore[no-any-return]


def _without_state() -> Format:
    return Format.__new__(Format)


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
