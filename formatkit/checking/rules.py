"""Reading a file as far as it goes, and running the rules on what was read."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

from formatkit.catalog.declarations import Problem, Rule
from formatkit.catalog.format import Format
from formatkit.catalog.targets import targets_in
from formatkit.checking.excerpts import excerpt
from formatkit.checking.findings import Finding
from formatkit.checking.own_rules import rules_for, vet_format
from formatkit.checking.visiting import visit
from formatkit.engine.complaints import complaint
from formatkit.engine.expressions import make_term
from formatkit.engine.guest import running
from formatkit.engine.parsing import Outcome, Parse
from formatkit.engine.reader import Notice
from formatkit.engine.rereading import Input
from formatkit.engine.scope import Scope
from formatkit.errors import FormatError, SchemaError, let_through
from formatkit.limits import Limits
from formatkit.notations.construct.lower.expressions import lower_expression
from formatkit.paths import Steps, join_path, split_path
from formatkit.plan import analysis
from formatkit.plan.encodings import ENCODING
from formatkit.tree.searching import slots_leading
from formatkit.tree.unreadable import LOOP
from formatkit.tree.values import Record, Shape, serial_of, shape_of, stored_values


def finding_of(error: FormatError, format: Format | None) -> Finding:
    return Finding(_full_code(error.code, format), "error", error.message, error.path, error.span)


def _full_code(code: str, format: Format | None) -> str:
    return code if "." in code or format is None else f"{format.name}.{code}"


def notices_of(format: Format, input: Input, outcome: Outcome) -> list[Finding]:
    """What a lenient reading has found by itself, with the places."""
    if not any(type(entry) is Notice for entry in outcome.reader.log):
        return []
    traced = outcome if outcome.trace else input.traced_around(input.places.touched_items())
    return [_noticed(entry, format) for entry in traced.reader.log if type(entry) is Notice]


def _noticed(notice: Notice, format: Format) -> Finding:
    path = join_path(step for step in notice.trace.path() if not str(step).startswith(("#", "$")))
    span = notice.span or notice.trace.span()
    return Finding(_full_code(notice.code, format), notice.severity, notice.message, path, span)  # type: ignore[arg-type]


def check(
    format: Format, data: bytes, limits: Limits, parameters: dict[str, Any], rules: Iterable[Rule] = ()
) -> list[Finding]:
    """The findings on the data, by the format's own rules and any further ones."""
    vet_format(format)
    with running(limits):
        input = Input(Parse(format.program, data, limits, parameters, lenient=True))
        outcome = input.read()
        input.add_holder(
            checker := _Checker(format, [*format.rules, *rules_for(format, rules)], input.parse, outcome)
        )
        checker.findings += notices_of(format, input, outcome)
        if outcome.error:
            checker.findings.append(finding_of(outcome.error, format))
        checker.run()
        checker.place_findings(input)
        findings = sorted(
            dict.fromkeys(checker.findings), key=lambda each: each.span.offset if each.span else 0
        )
    shown = set()
    for index, finding in enumerate(findings):
        if finding.span and (finding.code, finding.severity) not in shown:
            shown.add((finding.code, finding.severity))
            findings[index] = replace(finding, excerpt=excerpt(data, finding.span, parameters.get(ENCODING)))
    return findings


@lru_cache(maxsize=4096)
def _condition(rule: Rule) -> Any:
    return make_term(lower_expression(rule.holds))


class _Checker:
    def __init__(self, format: Format, rules: list[Rule], parse: Parse, outcome: Outcome) -> None:
        self.format, self.rules, self.outcome, self._outer = format, rules, outcome, outcome.outer
        self.targets = {rule: targets_in(format).of(rule) for rule in rules}
        self.scope = Scope(parse.limits, parse.parameters)
        self.root = stored_values(outcome.outer)[0]
        self.is_whole = not outcome.error and not parse.recovering
        self.findings: list[Finding] = []
        self.unplaced: list[tuple[int, Any, Steps]] = []  # which findings lack a place, and where they lie

    def run(self) -> None:
        try:
            visit(self.scope, self.outcome.outer, self)
            if self.is_whole and type(self.root) is not Record:
                for rule in self.rules:
                    if rule.on is None:
                        self.apply(rule, None if rule.check else _condition(rule), self.root)
        finally:
            self.scope.release()

    def place_findings(self, input: Input) -> None:
        places = input.locate([(record, at) for _, record, at in self.unplaced]) if self.unplaced else []
        for (index, _, _), (path, span) in zip(self.unplaced, places, strict=True):
            self.findings[index] = replace(self.findings[index], path=path, span=span)

    def slots(self, shape: Shape) -> tuple[int, ...]:
        return tuple(range(len(shape.names)))

    def actions(self, shape: Any) -> list[Callable[[Any], None]]:
        actions: list[Callable[[Any], None]] = []
        for rule in self.rules:
            term = None if rule.check else _condition(rule)
            if rule.on is None and self.is_whole:
                if type(self.root) is Record and shape is shape_of(self.root):
                    actions.append(partial(self.apply_to_root, rule, term))
            elif rule.on is not None and shape.node in self.targets[rule]:
                actions.append(partial(self.apply, rule, term))
        return actions

    def deferred(self, record: Any, name: str) -> None:
        try:
            record[name]
        except FormatError as error:
            finding = finding_of(error, self.format)
            self.findings.append(replace(finding, severity="info") if error.code == LOOP else finding)

    def apply_to_root(self, rule: Rule, term: Any, record: Any) -> None:
        if record is self.root:
            self.apply(rule, term, record)

    def apply(self, rule: Rule, term: Any, record: Any) -> None:
        if self.outcome.unfinished and serial_of(record) in self.outcome.unfinished:
            return
        try:
            if rule.check:
                for problem in rule.check(record) if rule.on is None else rule.check(record, self.root):
                    self.report(rule, problem, record)
            elif not term.evaluate(self.scope):
                message = complaint(rule.message, term.expression, self.scope)
                self.report(rule, Problem(message, rule.at), record)
        except FormatError as error:
            self.findings.append(finding_of(error, self.format))
        except SchemaError as error:
            raise SchemaError(f"rule {rule.code}: {error}") from error
        except Exception as error:
            let_through(error)
            if self.is_whole:  # in a partial tree, what it looked for may lie beyond the damage
                message = f"the rule {rule.code} cannot be checked on these values ({type(error).__name__}: {error})"
                self.report(Rule("unchecked", "error"), Problem(message), record)

    def report(self, rule: Rule, problem: Problem, record: Any) -> None:
        holder = record if problem.record is None else problem.record
        self.unplaced.append(
            (len(self.findings), holder if type(holder) is Record else self.root, split_path(problem.at))
        )
        code = _full_code(rule.code, self.format)
        self.findings.append(Finding(code, rule.severity, problem.message, "", None, rule.section))


class _Screen(_Checker):
    """Goes only where the rules apply, and leaves coded blocks as they are."""

    def slots(self, shape: Shape) -> tuple[int, ...]:
        nodes = frozenset().union(*self.targets.values())
        return slots_leading(shape, lambda node: not nodes.isdisjoint(analysis.nodes_within(node)))

    def deferred(self, record: Any, name: str) -> None:
        pass


def breaks_any(format: Format, rules: list[Rule], parse: Parse, outcome: Outcome) -> bool:
    """Whether one of the rules objects to the tree of a plain reading."""
    screen = _Screen(format, rules, parse, outcome)
    screen.run()
    return bool(screen.findings)
