"""Options, cases and fields of a binary layout that no input can reach. `order` has those of a grammar."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any

from formatkit.authoring.checks.repeats import parts_in_order
from formatkit.authoring.checks.survey import Fault, Site, Survey
from formatkit.errors import quoted
from formatkit.notations.lark.trees.nodes import Parsed
from formatkit.plan import analysis
from formatkit.plan import nodes as n
from formatkit.plan.expressions import Fixed, Lookup

_LONGEST = 256
_SELECTIVE = (n.String, n.Adapted, n.Aligned, n.Bits, n.Stripped)

Opening = tuple[tuple[int | None, ...], bool]


def unreachable(survey: Survey) -> Iterator[Fault]:
    for node in survey.nodes:
        if type(node) is n.Choice and not node.in_text:
            messages = _shadowed_options(analysis.children(node))
        elif isinstance(node, n.Switch):
            messages = _impossible_cases(node, survey.owners[node])
        elif isinstance(node, n.Condition) and isinstance(node.test, Fixed):
            dead = node.otherwise if node.test.value else node.then
            message = f"the test is always {node.test}, so {analysis.spoken(dead)} is never read"
            messages = iter([message] * (not isinstance(dead, n.Nothing)))
        elif isinstance(node, n.Check) and analysis.constant(node.test) is True:
            messages = iter(["the test is always True, so it refuses nothing"])
        else:
            messages = iter(())
        yield from (survey.fault(node, "unreachable", "error", message) for message in messages)
        if isinstance(node, Parsed):
            yield from _unused_rules(node.parser)
        if type(node) is n.Struct and not node.body:
            yield from _fields_after_the_rest(survey, node)


@lru_cache(maxsize=4096)
def _opening(node: n.Node) -> Opening:
    """What every match starts with, None for any byte; and whether each input that starts so is a match."""
    if (parts := parts_in_order(node)) is not None and not isinstance(node, n.Bits):
        start: tuple[int | None, ...] = ()
        for part in parts:
            more, is_whole = _opening(part)
            start += more
            if not is_whole or _is_open_ended(part):
                return start, is_whole and part is parts[-1] and not isinstance(node, _SELECTIVE)
        return start, not isinstance(node, _SELECTIVE)
    match node:
        case n.Constant():
            image = analysis.image_of(node)
            return tuple(image or b""), image is not None
        case n.Integer() | n.Float() | n.Raw() if (size := analysis.fixed_size(node)) is not None:
            return (None,) * min(size, _LONGEST), size <= _LONGEST
        case n.Nothing() | n.Computed() | n.Raw(size=None) | n.Ahead(mode="peek"):
            return (), True
        case n.Repeat(lenient=True, minimum=0):
            return (), True
        case n.Choice():
            return (), any(_opening(option) == ((), True) for option in node.options)
    return (), False


@lru_cache(maxsize=4096)
def _is_open_ended(node: n.Node) -> bool:
    """Whether a match can be longer than its opening."""
    if (parts := parts_in_order(node)) is not None:
        return any(map(_is_open_ended, parts))
    return isinstance(node, n.Repeat | n.Choice) or analysis.takes_the_rest(node)


def _shadows(earlier: n.Node, later: n.Node) -> bool:
    (start, is_whole), (other, _) = _opening(earlier), _opening(later)
    agrees = len(start) <= len(other) and all(a is None or a == b for a, b in zip(start, other, strict=False))
    return earlier is later or (is_whole and agrees)


def _shadowed_options(options: list[n.Node]) -> Iterator[str]:
    for number, option in enumerate(options):
        first = next((i for i in range(number) if _shadows(options[i], option)), None)
        if first is not None and not _is_empty(option):
            yield f"option {_called(options, number)} is never read: option {_called(options, first)} matches first"


def _is_empty(option: n.Node) -> bool:
    """The last option of an optional. Where it is needless it does no harm."""
    parts = parts_in_order(option)
    return isinstance(option, n.Nothing) or (parts is not None and all(map(_is_empty, parts)))


def _called(options: list[n.Node], number: int) -> str:
    start = _opening(options[number])[0]
    known = bytes(byte for byte in start if byte is not None)
    words = options[number].name or (quoted(known).removeprefix("b") if known and None not in start else "")
    return f"{number + 1} ({words})" if words else str(number + 1)


def _impossible_cases(switch: n.Switch, owners: tuple[n.Struct, ...]) -> Iterator[str]:
    key = switch.key
    if isinstance(key, Lookup) and key.base == "this" and len(key.steps) == 1 and key.up < len(owners):
        fields = [field.node for field in owners[-1 - key.up].fields if field.name == key.steps[0]]
        for case in switch.cases if len(fields) == 1 else ():
            if why := _why_never(fields[0], case):
                yield f"the case {quoted(case)} is never taken: {key} {why}"


def _why_never(node: n.Node, value: Any) -> str:
    match node:
        case n.Default() | n.Derived() | n.Quirk():
            return _why_never(node.inner, value)
        case n.Enumerated() if isinstance(value, str):
            return "" if value in node.labels else "has no such label"
        case n.Enumerated():
            label = next((name for name, number in node.labels.items() if number == value), None)
            return f"reads that number as {quoted(label)}" if label else _why_never(node.inner, value)
        case n.Constant():
            return "" if value == node.value else f"is always {quoted(node.value)}"
        case n.Integer() | n.BitField():
            bits = node.width if isinstance(node, n.BitField) else 8 * node.size
            low = -(1 << bits - 1) if node.signed else 0
            fits = isinstance(value, int | float) and low <= value < low + (1 << bits)
            return "" if fits else f"is a number from {low} to {low + (1 << bits) - 1}"
        case n.Raw():
            size = analysis.fixed_size(node)
            return (
                "" if isinstance(value, bytes) and size in (None, len(value)) else "is other bytes than that"
            )
        case n.String():
            return "" if isinstance(value, str) else "is text"
    return ""


def _unused_rules(parser: Any) -> Iterator[Fault]:
    """Lark drops them in silence."""
    used = {str(rule.options.template_source or rule.origin.name) for rule in parser.rules}
    for name, *_ in getattr(getattr(parser, "grammar", None), "rule_defs", ()):
        if name not in used and "__" not in name and "{" not in name:
            yield Fault("unreachable", "warning", "no rule that is read uses it", Site(str(name)))


def _takes_all(node: n.Node) -> bool:
    if isinstance(node, n.Struct):
        return bool(node.fields) and not node.body and _takes_all(node.fields[-1].node)
    if isinstance(node, n.Repeat):
        return not node.lenient and analysis.takes_the_rest(node)
    return (
        _takes_all(node.inner)
        if isinstance(node, n.String)
        else isinstance(node, n.Raw) and node.size is None
    )


def _fields_after_the_rest(survey: Survey, struct: n.Struct) -> Iterator[Fault]:
    for greedy, field in zip(struct.fields, struct.fields[1:], strict=False):
        repeat, before = greedy.node, greedy.name or "the field before it"
        if not analysis.fixed_size(field.node):
            continue
        if _takes_all(repeat):
            message = f"it is never read: {before} takes all the bytes that are left"
        elif isinstance(repeat, n.Repeat) and repeat.lenient and _shadows(repeat.item, field.node):
            message = f"it is never read: {before} takes it for another item"
        else:
            continue
        yield Fault("unreachable", "error", message, survey.field_site(struct, field))
