"""Rules that users add to a format without editing it."""

import runpy
import traceback
from collections.abc import Iterable
from functools import lru_cache
from itertools import chain
from os import PathLike, fspath
from typing import get_args

from formatkit.catalog.declarations import Rule
from formatkit.catalog.format import Format
from formatkit.catalog.registry import as_format, cards
from formatkit.errors import SchemaError, quoted, suggestion
from formatkit.plan import analysis
from formatkit.plan.nodes import Severity


def load_rules(path: str | PathLike[str]) -> list[Rule]:
    """The list `RULES` of a Python file or, if it has none, every Rule in it. Loading the file runs it."""
    file = fspath(path)
    try:
        variables = runpy.run_path(file)
    except Exception as error:
        lines = [
            frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == file
        ]
        raise SchemaError(
            f"{file}{f':{lines[-1]}' if lines else ''}: {type(error).__name__}: {error}"
        ) from error
    rules = variables.get("RULES", [value for value in variables.values() if isinstance(value, Rule)])
    if not isinstance(rules, list | tuple) or not rules or not all(isinstance(rule, Rule) for rule in rules):
        raise SchemaError(f"{file}: expected formatkit.Rule objects, each in a variable or in a list RULES")
    return list(dict.fromkeys(rules))


def rules_for(format: Format, rules: Iterable[Rule]) -> list[Rule]:
    """Those that concern the format. A code that starts with a format's name confines its rule to that one."""
    rules = list(rules)
    for rule in rules:
        vet(rule, format)
    return [rule for rule in rules if _confinement(rule) in (None, format.name)]


def _confinement(rule: Rule) -> str | None:
    prefix, dot, _ = rule.code.partition(".")
    return prefix if dot and prefix in cards() else None


@lru_cache(maxsize=1024)
def vet(rule: Rule, format: Format | None) -> None:
    """Refuse a rule that could never find anything, since every file would pass it in silence."""
    if not isinstance(rule, Rule):
        raise SchemaError(f"expected a formatkit.Rule, found {quoted(rule)}")
    if rule.severity not in get_args(Severity):
        raise SchemaError(f"rule {rule.code}: expected error, warning or info, found {quoted(rule.severity)}")
    only = _confinement(rule)
    for name in rule.on if isinstance(rule.on, tuple | list) else [rule.on]:
        if isinstance(name, str):
            known: set[str] = set()
            for each in [only] if only else chain([format] if format else [], cards()):
                known |= analysis.names_within(as_format(each).plan)
                if name in known:
                    break
            else:
                lack = f"{only} has no" if only else "no format has a"
                hint = suggestion(name, sorted(filter(None, known)))
                raise SchemaError(f"rule {rule.code}: {lack} structure {quoted(name)}; {hint}")
