"""The paths that a format declares beside its layout, in its rules, its references and its list of records."""

import re
from collections.abc import Collection, Iterable, Iterator

from formatkit.authoring.checks.forms import followed
from formatkit.authoring.checks.survey import Fault, Site, Survey
from formatkit.catalog.declarations import Rule
from formatkit.catalog.format import Format
from formatkit.catalog.references import Resolver
from formatkit.catalog.targets import targets_in
from formatkit.errors import PathError, quoted, suggestion
from formatkit.paths import split_path
from formatkit.plan import analysis
from formatkit.plan import nodes as n

_SELECTOR = re.compile(r"\[[^\]]*\]")


def bad_paths(survey: Survey) -> Iterator[Fault]:
    format = survey.format
    for rule in format.rules[
        : len(format.rules) - sum(bool(each.code) for each in format.references)
    ]:  # the others come of the references
        yield from _faults(_in_rule(rule, survey), rule.code)
    for reference in format._resolvers:
        refusals = filter(None, [reference.fault_in(survey.plan)])  # coarser, but what `validate` goes by
        yield from list(_in_reference(reference, survey)) or _faults(refusals, "references=")
    yield from _faults(_in_records(format), "records=")


def _faults(messages: Iterable[str], text: str) -> Iterator[Fault]:
    return (Fault("unknown-field", "error", message, Site(text=text)) for message in messages)


def _astray(nodes: Collection[n.Node], path: str, through_lists: bool = False) -> Iterator[str]:
    """A path that goes `through_lists` may be a query, whose selectors only narrow the items down."""
    try:
        steps = split_path(_SELECTOR.sub("", path) if through_lists else path)
        why = followed(nodes, steps, through_lists)[1] if nodes else ""
    except PathError as error:
        why = str(error)
    if why:
        yield f"it names {path}, but {why}"


def _in_rule(rule: Rule, survey: Survey) -> Iterator[str]:
    yield from _astray(targets_in(survey.format).of(rule), rule.at)
    for name in filter(None, rule.reads or ()):
        if not any(name in _field_names(each) for each in survey.family()):
            yield f"it reads {quoted(name)}, which is no field; {suggestion(name, _field_names(survey.format))}"


def _field_names(format: Format) -> set[str | None]:
    names: set[str | None] = set()
    for node in analysis.walk(format.plan):
        names.update(node.masks if isinstance(node, n.Flags) else analysis.positions_of(node))
    return names


def _in_reference(reference: Resolver, survey: Survey) -> Iterator[Fault]:
    """A misspelt name is mostly the only one of its kind in the source, and so gives the line."""
    targets, holders = targets_in(survey.format), reference.holders(survey.plan)
    for on in reference.structures:
        if not any(targets_in(each).meant_by(on) for each in survey.family()):
            yield from _faults([f"{survey.format.name} {targets.why_none(on)}"], f'"{on}"')
    referring = {node for on in reference.structures for node in targets.meant_by(on)}
    for path in [reference.at] if isinstance(reference.at, str) else reference.at:
        yield from _faults(_astray(referring if reference.structures else holders, path, True), f'"{path}"')
    for path in reference.lists:
        faults = list(_faults(_astray(holders, path, True), f'"{path}"'))
        keyed = ".".join(filter(None, (path, reference.key)))
        yield from faults or _faults(_astray(holders, keyed, True), f'key="{reference.key}"')


def _in_records(format: Format) -> Iterator[str]:
    if format.records:
        why = list(_astray([format.plan], format.records))
        forms = None if why else followed([format.plan], split_path(format.records))[0]
        is_no_list = forms and not any(isinstance(form, n.Repeat) for form in forms)
        yield from [f"it names {format.records}, which is no list"] if is_no_list else why
