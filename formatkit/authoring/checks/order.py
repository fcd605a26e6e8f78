"""Where a grammar's ordered choice and greedy repeats read a text otherwise than Lark would, or not at all.

Each finding has a witness: a text that was made up for the later way, and that the earlier way takes first.
An error needs more, that nothing in the witness was a free choice.
"""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import chain, islice

from formatkit.authoring.checks.survey import Fault, Survey
from formatkit.authoring.checks.trials import Reading, Token, is_emptiable, only_part
from formatkit.authoring.checks.witnesses import END, UNKNOWN, Parts, Sample, samples, telling_characters
from formatkit.errors import quoted
from formatkit.plan import analysis
from formatkit.plan import nodes as n
from formatkit.plan import text as t
from formatkit.plan.text_analysis import first_bytes, is_quirk

_MOST_PLACES = 3  # at which one part of a grammar is tried
_MOST_FOLLOWING = 8
_PLAIN_TRIALS, _ODD_TRIALS, _JOINED_TRIALS = 16, 100, 3

_Finding = tuple[str, n.Severity, str]


class _Further(n.Choice):
    """The items of a repeat after the one in hand."""

    def __init__(self, item: n.Node) -> None:
        super().__init__([n.Repeat(_as_later_item(item), minimum=1), t.Sequence([])])


def misreadings(survey: Survey) -> Iterator[Fault]:
    found: set[n.Node] = set()
    for root in (node for node in survey.nodes if isinstance(node, t.Text)):
        for node, following in _places(root.inner, (END if root is survey.plan else UNKNOWN,)):
            if node not in found:
                for finding in (_in_choice if isinstance(node, n.Choice) else _in_repeat)(node, following):
                    found.add(node)
                    yield survey.fault(node, *finding)


def _places(root: n.Node, ending: Parts) -> Iterator[tuple[n.Node, Parts]]:
    """Each choice and open repeat, with what follows it."""
    seen: set[Parts] = set()
    counts: Counter[n.Node] = Counter()
    stack = [(root, ending)]
    while stack:
        node, following = stack.pop()
        if len(following) > _MOST_FOLLOWING:
            following = (*following[: _MOST_FOLLOWING - 1], UNKNOWN)
        if (key := (node, *following[:2])) in seen or counts[node] >= _MOST_PLACES:
            continue
        seen.add(key)
        counts[node] += 1
        if isinstance(node, t.Sequence):
            stack += [(part, (*node.parts[at + 1 :], *following)) for at, part in enumerate(node.parts)][::-1]
        elif isinstance(node, n.Choice):
            yield node, following
            stack += [(option, following) for option in node.options]
        elif isinstance(node, n.Repeat) and not (node.count or node.prefix or node.end):
            yield node, following
            stack.append((node.item, (_Further(node.item), *following)))
        elif isinstance(node, n.Repeat | t.AnyOrder):
            stack += [(part, (UNKNOWN,)) for part in analysis.children(node)]
        elif inner := node.inner if isinstance(node, t.Spaced | t.Between) else only_part(node):
            stack.append((inner, following))


def _in_choice(choice: n.Node, following: Parts) -> Iterator[_Finding]:
    options = analysis.children(choice)
    for number, later in enumerate(options):
        if _is_empty(later):
            yield from _before(n.Choice(options[:number]), choice, following)
            continue
        for first, earlier in enumerate(options[:number]):
            if not _may_overlap(earlier, later):
                continue
            this, other = _called(options, number), _called(options, first)
            if taken := _always_taken(earlier, later, following, 0):
                sample, is_certain = taken
                verdict = "is never read" if is_certain else "was reached by no text that was tried"
                message = f"{this} {verdict}: {other} matches first, as in {sample}"
                yield "unreachable", "error" if is_certain else "warning", message
                break
            if not is_quirk(later) and (cut := _cut_short(earlier, later, following)):
                sample, end = cut
                message = f"{sample} is {this}, but {other} takes its {quoted(sample.text[:end], 40)} first"
                yield (
                    "order",
                    "warning",
                    f"{message}; put the longer first, or use keyword{{...}} or not_ahead{{...}}",
                )
                break


def _in_repeat(repeat: n.Node, following: Parts) -> Iterator[_Finding]:
    assert isinstance(repeat, n.Repeat)
    item = _as_later_item(repeat.item)
    return _before(item, replace(repeat, item=item, minimum=0), following)


def _before(item: n.Node, whole: n.Node, following: Parts) -> Iterator[_Finding]:
    """`whole` is a repeat or an optional of `item`, which may take the start of what comes after it."""
    is_repeat = isinstance(whole, n.Repeat)
    for way, at, is_needed in _ways_on(following):
        if _may_overlap(item, way) and (taken := _always_taken(item, way, following[at + 1 :], 1)):
            sample, is_certain = taken
            is_next = not at and not isinstance(following[0], _Further) and sample.text[: sample.end].strip()
            if (is_repeat and is_next) or sample.is_refused_by((whole, *following)):
                noun = "repeat" if is_repeat else "optional part"
                message = (
                    f"this {noun} takes {sample}, which is meant for what follows; put not_ahead{{...}} in it"
                )
                is_fatal = is_certain and is_repeat and is_needed
                yield ("unreachable", "error", message) if is_fatal else ("order", "warning", message)
                return


def _ways_on(following: Parts) -> Iterator[tuple[n.Node, int, bool]]:
    """Each node with which what follows can start, the index of its part, and whether there is no other."""
    for at, part in enumerate(following):
        bare, is_open = part, is_emptiable(part) and not _opening(part)[0]
        while (inner := only_part(bare)) and not isinstance(bare, n.Reference):
            bare = inner
        ways = bare.options if isinstance(bare, n.Choice) else [part]
        is_needed = ways == [part] and not is_open and all(map(_is_empty, following[:at]))
        yield from ((way, at, is_needed) for way in ways if not _is_empty(way) and not is_quirk(way))
        if not is_open:
            return


def _always_taken(earlier: n.Node, later: n.Node, following: Parts, least: int) -> tuple[Sample, bool] | None:
    """If `earlier` takes `least` characters of every text for `later`: one of those, and whether that is certain."""

    def tried() -> Iterator[Sample]:
        yield from samples(later, following, _PLAIN_TRIALS)
        yield from samples(later, following, _ODD_TRIALS, telling_characters(earlier, later))

    witness = None
    for sample in (each for each in tried() if each.end >= least):
        reading = sample.taken_by(earlier)
        if reading is None or reading.reach < least:
            return None
        witness = witness or (sample, _is_certain(reading, sample))
    return witness


def _cut_short(earlier: n.Node, later: n.Node, following: Parts) -> tuple[Sample, int] | None:
    """A text for `later` of which `earlier` takes only a part, and where that ends.

    An option that looks ahead is taken to end where its author means it to.
    """
    plain = list(samples(later, following, _PLAIN_TRIALS))
    starts = [each.text[: each.end] for each in samples(earlier, following, _JOINED_TRIALS)]
    joined = (  # a word that goes on where the earlier option ends
        sample
        for start in starts
        for each in islice(plain, _JOINED_TRIALS)
        if re.fullmatch(r"\w\w", start[-1:] + each.text[:1]) and (sample := each.after(start))
    )
    for sample in chain(plain, joined):
        reading = sample.taken_by(earlier)
        if (
            reading
            and not reading.looked_ahead
            and (end := reading.reach)
            and sample.text[end : sample.end].strip()
        ):
            splits = len(reading.tokens) == 1 and any(each.start < end < each.end for each in sample.tokens)
            if splits or all(map(_same, reading.tokens, sample.tokens)):
                return sample, end
    return None


def _is_certain(reading: Reading, sample: Sample) -> bool:
    """Whether what was read of the sample is what every text for its parts starts with."""
    settled = 0
    for node, token in zip(_opening(t.Sequence(list(sample.parts)))[0], sample.tokens, strict=False):
        is_fixed = isinstance(node, t.LineEnd) or (isinstance(node, t.Literal) and not node.ignore_case)
        if node is not token.node or not (is_fixed or any(_same(token, other) for other in reading.tokens)):
            break
        settled = token.end
    return reading.reach <= settled and not reading.looked_ahead


def _same(token: Token, other: Token) -> bool:
    def traits(each: Token) -> list[object]:
        names = ("pattern", "text", "width", "kind", "ignore_case")
        return [each.start, each.end, type(each.node), *(getattr(each.node, name, None) for name in names)]

    return traits(token) == traits(other)


@lru_cache(maxsize=1 << 14)
def _opening(node: n.Node) -> tuple[Parts, bool]:
    """The terminals with which every match starts, and whether they are all of it."""
    if isinstance(node, t.Terminal | t.Literal | t.Column | t.LineEnd):
        return (node,), True
    inner = (
        node.inner
        if isinstance(node, t.Spaced)
        else None
        if isinstance(node, n.Reference)
        else only_part(node)
    )
    terminals: Parts = ()
    for part in node.parts if isinstance(node, t.Sequence) else [inner] if inner else ():
        more, is_all = _opening(part)
        terminals += more
        if not is_all:
            return terminals, False
    return terminals, isinstance(node, t.Sequence) or inner is not None


def _is_empty(node: n.Node) -> bool:
    return _opening(node) == ((), True)


_first_bytes = lru_cache(maxsize=1 << 14)(first_bytes)


def _may_overlap(earlier: n.Node, later: n.Node) -> bool:
    """False where it is plain that no text matches both."""
    for one, other in zip(_opening(earlier)[0], _opening(later)[0], strict=False):
        if not (isinstance(one, t.Literal) and isinstance(other, t.Literal)):
            break
        if any(a != b for a, b in zip(one.text.lower(), other.text.lower(), strict=False)):
            return False
        if len(one.text) != len(other.text):
            break
    return bool(_first_bytes(earlier) & _first_bytes(later))


def _as_later_item(item: n.Node) -> n.Node:
    """The item with its separator, whatever its index."""
    match item:
        case t.Sequence(parts=[t.Between(every=1, inner=separator), *rest]):
            return t.Sequence([separator, *rest])
    return item


def _called(options: list[n.Node], number: int) -> str:
    first = next(iter(_opening(options[number])[0]), None)
    words = options[number].name or (
        quoted(first.text) if isinstance(first, t.Literal) else first and first.name
    )
    return f"option {number + 1}" + f" ({words})" * bool(words)
