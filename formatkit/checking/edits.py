"""The errors that edits bring into a file.

The rules that the edits can concern are run on the tree that the build has read back. Only if one objects are the
new file and the old one validated, to place the finding and to see whether it is new.
"""

from collections import Counter
from typing import Any

from formatkit.catalog.declarations import Rule
from formatkit.catalog.format import Format
from formatkit.checking.findings import Finding
from formatkit.checking.rules import breaks_any, check
from formatkit.engine.building import Built
from formatkit.engine.cautions import caution
from formatkit.engine.guest import running
from formatkit.engine.parsing import Parse
from formatkit.paths import split_path
from formatkit.tree.gather import column
from formatkit.tree.history import as_read, assigned_in, edited_parts
from formatkit.tree.origin import Origin
from formatkit.tree.values import Items, Record, origin_of, serial_of, stored_values

_MOST_WARNINGS = 10


def errors_brought(format: Format, parse: Parse, outer: Record, built: Built) -> list[Finding]:
    """`outer` holds the edited tree, which was read by that `parse`."""
    with running(parse.limits):
        rules = _concerned([rule for rule in format.rules if rule.severity == "error"], outer)
        if format.independent_records:
            _drop_copies(stored_values(built.outcome.outer)[0], format.records or "", origin_of(outer))
        if not rules or not breaks_any(format, rules, parse, built.outcome):
            return []
    new, old = (
        [each for each in check(format, data, parse.limits, parse.parameters) if each.severity == "error"]
        for data in (built.data, parse.data)
    )
    more = Counter(each.code for each in new) - Counter(each.code for each in old)
    places, messages = {(each.path, each.message) for each in old}, {each.message for each in old}
    brought = []
    for finding in sorted(
        new, key=lambda each: ((each.path, each.message) in places, each.message in messages)
    ):
        if more[finding.code] > 0:
            more[finding.code] -= 1
            brought.append(finding)
    return brought


def warn_of(findings: list[Finding]) -> None:
    """Each of the first few findings, and the first of each further code."""
    codes: set[str] = set()
    for count, finding in enumerate(findings):
        if count < _MOST_WARNINGS or finding.code not in codes:
            caution(f"the edits bring the error {finding.code}: {finding.message}", finding.path, finding)
        codes.add(finding.code)


def _concerned(rules: list[Rule], outer: Record) -> list[Rule]:
    """All of them, unless the edits have only given plain values to fields."""
    if all(rule.reads is None for rule in rules):
        return rules
    names: set[object] = set()
    for _, part in edited_parts(outer):
        if serial_of(part) <= 0 or (type(part) is Items and as_read(part) is not part):
            return rules
        for name, old in assigned_in(part).items():
            if old is None or origin_of(part[name]) is not None:
                return rules
            names.add(name)
    return [rule for rule in rules if rule.reads is None or not names.isdisjoint(rule.reads)]


def _drop_copies(root: Any, path: str, home: Origin | None) -> None:
    """Where a record was copied, the tree that was read back holds the document's own. Those of other files stay."""
    records = column([root], path)[0] if split_path(path) else root
    if type(records) is Items:
        list.__setitem__(records, slice(None), [each for each in records if origin_of(each) is not home])
