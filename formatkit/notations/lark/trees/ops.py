"""Going through Lark's tree, and writing one. A rule keeps the text `around` its children, and says `of`
which children it kept it, so that the text finds its place again when they change.
"""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from difflib import SequenceMatcher
from functools import cached_property
from typing import Any

from formatkit.engine.op import Op
from formatkit.engine.ops.text.spelling import PUNCTUATION, SPACE
from formatkit.engine.ops.wrapper import WrapperOp
from formatkit.engine.page import Page
from formatkit.engine.program import OPS, Program
from formatkit.engine.reader import FAIL, Reader
from formatkit.engine.writer import Writer
from formatkit.errors import BuildError, quoted, suggestion
from formatkit.notations.lark.trees import nodes as trees
from formatkit.notations.lark.trees.punctuation import WHOLE, Punctuation
from formatkit.notations.lark.trees.ranges import Mismatch, Placed, Reading, TooDeep, token_text
from formatkit.plan import nodes as n
from formatkit.tree.values import Items, changes_of

_WALK = "$walk"  # its key in a scope's state
_CHILDREN = "$children"  # the length of the list in hand, which the plan looks up there
_NEEDS_NO_BLANK = b"()[]{},;: \t\r\n"
_MOST_ALIGNED = 2000


@dataclass
class _Walk:
    """`pending` has, for each open rule, its further children or the text before each of them."""

    op: "ParsedOp"
    plain_line_ends: bool
    base: int = 0
    pending: list[Iterator[Any]] = field(default_factory=list)
    current: Any = None
    may_touch: bool = True  # false after new text, which may need a blank to part it from what follows
    token: tuple[int, str, str] = (0, "", "")  # the end, the pattern and the text of the latest one

    def put(self, w: Writer, data: bytes) -> None:
        if data and not self.may_touch:
            end, pattern, text = self.token
            may_join = w.pos and w.buffer[w.pos - 1] not in _NEEDS_NO_BLANK and data[0] not in _NEEDS_NO_BLANK
            if may_join and not (end == w.pos and _matches(pattern, text + self.op.punctuation.blank)):
                w.put(w.page.encode(self.op.punctuation.blank))
            self.may_touch = True
        w.put(data)

    def put_token(self, w: Writer, data: bytes, pattern: str, text: str) -> None:
        """No blank is put beside a token that would take it in, such as the inside of a string."""
        self.may_touch = self.may_touch or _matches(pattern, self.op.punctuation.blank + text)
        self.put(w, data)
        self.token = w.pos, pattern, text

    def put_gap(self, w: Writer, gap: str | list[str]) -> None:
        """A str is spelling, and a list is new text."""
        if isinstance(gap, str):
            self.put(w, gap.encode("latin-1", "replace"))
            return
        for text in [*gap, ""]:
            self.may_touch = False
            self.put(w, w.page.encode(text))


def _matches(pattern: str, text: str) -> bool:
    with suppress(re.error):
        return bool(pattern and re.fullmatch(pattern, text))
    return False


def _pass_over(r: Reader, stop: int) -> None:
    if r.tracing:
        r.mark(PUNCTUATION if r.data[r.pos : stop].strip() else SPACE, r.pos, stop)
    r.pos = stop


def _parts(value: Any) -> tuple[str, Any]:
    """The kind and the content of a node."""
    return (
        next(((str(name), value[name]) for name in value), ("", None))
        if isinstance(value, Mapping)
        else ("", None)
    )


def _sign(value: Any) -> str:
    """A child's kind and how it starts."""
    kind, content = _parts(value)
    if isinstance(content, list | tuple) and not content:
        return f"{kind}() "
    while isinstance(content, list | tuple) and content:
        content = _parts(content[0])[1]
    return f"{kind} {content[:12] if isinstance(content, str) else ''}"


def _note_gaps(r: Reader, node: n.Node, start: int, children: list[Placed], values: Any) -> None:
    base = r.state[_WALK].base
    edges = [start, *(base + edge for child in children for edge in (child.start, child.end)), r.pos]
    around = [r.data[a:b].decode("latin-1") for a, b in zip(edges[::2], edges[1::2], strict=True)]
    r.note(node, "text", {"around": around, "of": [_sign(value) for value in values]})


def _gaps(w: Writer, node: n.Node, rule: str, children: Any) -> list[Any]:
    walk, kept = w.state[_WALK], w.recall(node, "text")
    around, old = (list(kept["around"]), list(kept["of"])) if kept else ([], [])
    new = [_sign(child) for child in children]
    indexes = _old_indexes(children)
    is_in_place = len(around) == len(new) + 1 and all(index in (None, at) for at, index in enumerate(indexes))
    if is_in_place and all(a.split(" ")[0] == b.split(" ")[0] for a, b in zip(old, new, strict=True)):
        return around
    punctuation = walk.op.punctuation
    kinds = [walk.op.inner.kind_of(w, child) for child in children]
    try:
        needed = punctuation.between(rule, [(kind, kind in walk.op.inner.tokens) for kind in kinds])
        gaps: list[Any] = []
        for at, (terminals, places) in enumerate(zip(needed, _old_places(old, new, indexes), strict=True)):
            texts = [around[place] for place in places if place < len(around)]
            if 0 < at < len(new) and len(around) > 2:  # a neighbor's text will do, without any comment in it
                texts.append(_layout_of(around[min(at, len(around) - 2)], terminals, punctuation))
            fitting = [t for t in texts if t and punctuation.fits(_seen(t, walk), terminals)]
            gaps.append(fitting[0] if fitting else [punctuation.text_of(name) for name in terminals])
    except BuildError as error:
        raise w.error(error.message) from None
    return gaps


def _old_indexes(children: Any) -> list[int | None]:
    """Where each child stood in a list that has been edited. It is empty if that is not known."""
    changes = changes_of(children) if type(children) is Items else None
    before = {id(child): index for index, child in enumerate(changes.before)} if changes else {}
    indexes = [before.get(id(child)) for child in children if before]
    return indexes if any(index is not None for index in indexes) else []


def _layout_of(gap: str, terminals: list[str], punctuation: Punctuation) -> str:
    """The text between two children with no more than its terminals, line end and indentation."""
    if not all(name in punctuation.patterns for name in terminals):
        return ""
    words = "".join(punctuation.text_of(name) for name in terminals)
    if "".join(gap.split()) == "".join(words.split()):
        return gap
    last_line = re.search(r"(\r\n?|\n)[ \t]*\Z", gap)
    return words + last_line[0] if last_line else ""


def _seen(spelling: str, walk: _Walk) -> str:
    return token_text(spelling.encode("latin-1", "replace"), walk.plain_line_ends)


def _old_places(old: list[str], new: list[str], indexes: list[int | None]) -> list[list[int]]:
    """For each new gap, the old ones that may serve. Text stays before the child that it stood before."""
    places: list[list[int]] = [[] for _ in range(len(new) + 1)]
    if indexes:
        return [[0], *([index] if index else [] for index in indexes[1:]), [len(old)]]
    matcher = SequenceMatcher(None, old, new, autojunk=len(new) > _MOST_ALIGNED)
    for _, old_start, old_end, new_start, new_end in matcher.get_opcodes():
        for step in range(min(old_end - old_start, new_end - new_start)):
            places[new_start + step] = [old_start + step] if old_start + step else []
    places[0], places[-1] = [0], [len(old)]
    return places


class ParsedOp(WrapperOp):
    node: trees.Parsed
    inner: Any

    @cached_property
    def punctuation(self) -> Punctuation:
        return Punctuation(self.node.parser, self.node.start)

    def parsed(self, data: bytes, deepest: int) -> tuple[Any, bool]:
        """Lark sees the file's own line ends and, if it refuses those, plain ones."""
        failures = []
        for make in filter(None, (lambda: self.node.parser, self.node.fallback)):
            parser = make()
            for plain in (False, True) if b"\r" in data and not parser.options.use_bytes else (False,):
                found = Reading(data, plain, deepest).run(parser, self.node.start)
                if not isinstance(found, Mismatch):
                    return found, plain
                failures.append(found)
        return max(failures, key=lambda failure: failure.offset), False

    def read(self, r: Reader) -> Any:
        start, key = r.pos, (self, r.data[r.pos : r.end])
        if key not in r.shared:  # the same bytes are read again for spelling and spans
            try:
                r.shared[key] = self.parsed(key[1], r.limits.nesting)
            except TooDeep:
                raise r.too_deep() from None
        root, plain_line_ends = r.shared[key]
        if isinstance(root, Mismatch):
            r.pos, r.starved = start + root.offset, start + root.offset == len(r.data)
            return r.mismatch(root.expected)
        walk = r.state[_WALK] = _Walk(self, plain_line_ends, start, [iter([root])])
        _pass_over(r, start + root.start)
        value = self.inner.read(r)
        if value is FAIL:
            return FAIL
        _pass_over(r, r.end)
        if r.keeping:
            _note_gaps(r, self.node, start, [root], [value])
            if walk.plain_line_ends:
                r.note(self.node, "plain-line-ends", True)
        return value

    def write(self, w: Writer, value: Any) -> Any:
        walk = w.state[_WALK] = _Walk(self, bool(w.recall(self.node, "plain-line-ends")))
        first, last = _gaps(w, self.node, WHOLE, [value])
        walk.pending.append(iter([first]))
        written = self.inner.write(w, value)
        walk.put_gap(w, last)
        return written


class ChildOp(Op):
    def __init__(self, node: trees.Child, program: Program) -> None:
        super().__init__(node)
        self.kinds = {name: program.op(struct) for name, struct in node.kinds.items()}
        self.tokens = {name for name, each in node.kinds.items() if type(each.fields[0].node) is trees.Token}

    def read(self, r: Reader) -> Any:
        walk = r.state[_WALK]
        r.bind()  # the walk cannot pass over a child
        child = walk.current = next(walk.pending[-1])
        start = walk.base + child.start
        if r.tracing and r.pos < start:  # the text before an item belongs to the list
            item, r.trace = r.trace, r.trace.parent
            _pass_over(r, start)
            r.trace, item.start, r.log[-2:] = item, start, r.log[:-3:-1]
        r.pos = start
        return self.kinds[child.kind].read(r) if child.kind else None

    def kind_of(self, w: Writer, value: Any) -> str:
        if not self.fits(value):
            raise w.wrong("one field that names a rule or a terminal, or None", value)
        kind = _parts(value)[0]
        if value is not None and kind not in self.kinds:
            raise w.error(f"no rule or terminal {quoted(kind)}; {suggestion(kind, self.kinds)}")
        return kind

    def write(self, w: Writer, value: Any) -> Any:
        walk, kind = w.state[_WALK], self.kind_of(w, value)
        walk.put_gap(w, next(walk.pending[-1]))
        return self.kinds[kind].write(w, value) if kind else None

    def fits(self, value: Any) -> bool:
        return value is None or (isinstance(value, Mapping) and len(value) == 1)


class BranchesOp(WrapperOp):
    node: trees.Branches

    def read(self, r: Reader) -> Any:
        walk, start = r.state[_WALK], r.pos
        node = walk.current
        walk.pending.append(iter(node.children))
        r.state[_CHILDREN] = len(node.children)
        values = self.inner.read(r)
        walk.pending.pop()
        if values is not FAIL:
            _pass_over(r, walk.base + node.end)
            if r.keeping:
                _note_gaps(r, self.node, start, node.children, values)
        return values

    def write(self, w: Writer, value: Any) -> Any:
        if not isinstance(value, list | tuple):
            raise w.wrong("a list of children", value)
        walk, gaps = w.state[_WALK], _gaps(w, self.node, self.node.rule, value)
        walk.pending.append(iter(gaps))
        w.state[_CHILDREN] = len(value)
        written = self.inner.write(w, value)
        walk.pending.pop()
        walk.put_gap(w, gaps[-1])
        return written


class TokenOp(Op):
    node: trees.Token

    def __init__(self, node: trees.Token, program: Program) -> None:
        super().__init__(node)

    def read(self, r: Reader) -> Any:
        walk, start = r.state[_WALK], r.pos
        r.pos = walk.base + walk.current.end
        data = r.data[start : r.pos]
        text = token_text(data, walk.plain_line_ends)
        if (not data.isascii() or (walk.plain_line_ends and "\n" in text)) and r.keeping:
            r.note(self.node, "encoded", data.decode("latin-1"))
        return text

    def write(self, w: Writer, value: Any) -> Any:
        if not isinstance(value, str):
            raise w.wrong("text", value)
        walk, kept, page = w.state[_WALK], w.recall(self.node, "encoded"), w.page
        try:
            is_kept = type(kept) is str and _seen(kept, walk) == value
            page = page if walk.plain_line_ends else Page(b"\n", page.legacy)
            data = kept.encode("latin-1", "replace") if is_kept else page.encode(value)
        except UnicodeError:
            raise w.wrong("text that the file's encoding can hold", value) from None
        walk.put_token(w, data, self.node.pattern, value)
        return str(value)


OPS.register(ParsedOp, trees.Parsed)
OPS.register(ChildOp, trees.Child)
OPS.register(BranchesOp, trees.Branches)
OPS.register(TokenOp, trees.Token)
