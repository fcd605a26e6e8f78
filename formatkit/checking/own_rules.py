"""Rules that users add to a format without editing it, and the refusal of any rule that could never run."""

import runpy
import traceback
from collections.abc import Iterable
from functools import lru_cache
from itertools import chain
from os import PathLike, fspath
from pathlib import Path
from typing import get_args

from construct import Construct

from formatkit.catalog.declarations import Rule
from formatkit.catalog.format import Format
from formatkit.catalog.registry import as_format, cards
from formatkit.catalog.targets import structures_of, targets_in
from formatkit.errors import SchemaError, quoted
from formatkit.notations.construct.truth_tests import truth_tests
from formatkit.plan import analysis
from formatkit.plan.nodes import Derived, Quirk, Severity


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
    for line, advice in truth_tests(Path(file).read_bytes()):
        raise SchemaError(f"{file}:{line}: {advice}")
    rules = variables.get("RULES", [value for value in variables.values() if isinstance(value, Rule)])
    if not isinstance(rules, list | tuple) or not rules or not all(isinstance(rule, Rule) for rule in rules):
        raise SchemaError(f"{file}: expected formatkit.Rule objects, each in a variable or in a list RULES")
    return list(dict.fromkeys(rules))


def rules_for(format: Format, rules: Iterable[Rule]) -> list[Rule]:
    """Those that concern the format. A code that starts with a format's name confines its rule to that one."""
    rules = list(rules)
    for rule in rules:
        vet(rule, format)
    return [rule for rule in rules if _confinement(rule, format) in (None, format.name)]


def _confinement(rule: Rule, format: Format | None) -> str | None:
    prefix, dot, _ = rule.code.partition(".")
    return prefix if dot and (prefix in cards() or (format and prefix == format.name)) else None


@lru_cache(maxsize=1024)
def vet(rule: Rule, format: Format | None) -> None:
    """Refuse a further rule that could never find anything, since every file would pass it in silence."""
    _vet_form(rule)
    only = _confinement(rule, format)
    for on in structures_of(rule):
        if only:
            _require(rule, format if format and only == format.name else as_format(only), on)
        elif isinstance(on, str):
            candidates = chain([format] if format else [], map(as_format, cards()))
            if not any(targets_in(each).meant_by(on) for each in candidates):
                if format is None:
                    raise SchemaError(f"rule {rule.code}: no format has records of a structure {quoted(on)}")
                _require(rule, format, on)
        else:  # it may be meant for another schema of the user's
            _require(rule, format if format and targets_in(format).uses(on) else as_format(on), on)
    _vet_condition(rule)


@lru_cache(maxsize=256)
def vet_format(format: Format) -> None:
    """The same for a format's own rules, and for the findings that its layout gives."""
    for rule in format.rules:
        vet_own(rule, format)
    for reference in format._resolvers:
        if fault := reference.fault_in(format.plan):
            raise SchemaError(f"the reference at {quoted(reference.at)}: {fault}")
    for node in analysis.walk(format.plan):
        if isinstance(node, Quirk | Derived):
            vet_severity(node.code, node.severity)


def vet_own(rule: Rule, format: Format) -> None:
    """Related formats may share a rule, so one of its structures is enough, or a code of the format it came from."""
    _vet_form(rule)
    structures = structures_of(rule)
    if structures and not any(targets_in(format).meant_by(on) for on in structures):
        if _confinement(rule, format) in (None, format.name):
            _require(rule, format, structures[0])
        vet(rule, None)
    _vet_condition(rule)


def _require(rule: Rule, format: Format, on: object) -> None:
    if not targets_in(format).meant_by(on):
        raise SchemaError(f"rule {rule.code}: {format.name} {targets_in(format).why_none(on)}")


def _vet_condition(rule: Rule) -> None:
    if rule.holds is True and not rule.check:
        message = "`holds` is always true; in place of `in`, use fk.one_of"
        raise SchemaError(f"rule {rule.code}: {message}")


def _vet_form(rule: Rule) -> None:
    if not isinstance(rule, Rule):
        raise SchemaError(f"expected a formatkit.Rule, found {quoted(rule)}")
    vet_severity(rule.code, rule.severity)
    structures = structures_of(rule)
    if rule.on is not None and not (structures and all(isinstance(on, str | Construct) for on in structures)):
        raise SchemaError(f"rule {rule.code}: expected constructs or names for `on`, found {quoted(rule.on)}")


def vet_severity(code: str | None, severity: str) -> None:
    if severity not in get_args(Severity):
        raise SchemaError(f"rule {code}: expected error, warning or info, found {quoted(severity)}")
