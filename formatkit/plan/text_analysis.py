"""Questions about the nodes of a grammar that need no input."""

from collections.abc import Iterator

from formatkit.errors import quoted
from formatkit.plan import nodes as n
from formatkit.plan import patterns
from formatkit.plan import text as t
from formatkit.plan.analysis import children, constant, within_field
from formatkit.plan.naming import name_words, terminal_words
from formatkit.plan.patterns import EVERY, LINE_END, pieces_of

_BLANKS = 1 << 9 | 1 << 32
_NOUNS = {"integer": "an integer", "decimal": "a number", "number": "a number", "trimmed": "text"}
_NOUNS |= {"quoted": "text in quotes", "escaped": "text in quotes"}
_TRANSPARENT = (t.Text, t.Member, t.Meaning, t.Filler, t.Spaced, t.Continued, n.Quirk, n.Derived, n.Default)


def canonical_text(node: n.Node) -> str:
    """What a build from values writes for a node that has no value."""
    match node:
        case t.Literal():
            return node.text
        case t.Terminal():
            return patterns.sample(pieces_of(node.pattern))
        case t.Column():
            return " " * node.width
        case t.LineEnd():
            return "\n"
        case t.Sequence():
            return "".join(map(canonical_text, node.parts))
        case n.Choice():
            return "" if node.optional else canonical_text(node.options[0])
        case n.Repeat():
            return int(constant(node.count) or node.minimum) * canonical_text(node.item)
        case t.Spaced():
            return node.canonical + canonical_text(node.inner)
        case n.Ahead() | t.Between():
            return ""
        case n.Wrapper():
            return canonical_text(node.inner)
    return ""


def can_be_empty(node: n.Node) -> bool:
    """Whether the node can match without taking a character. Recursion and constructs are taken not to."""
    match node:
        case t.Terminal():
            return not patterns.shortest(pieces_of(node.pattern))
        case t.Literal():
            return not node.text.strip(" ")
        case t.Column() | n.Ahead() | t.Between() | t.AnyOrder() | n.Check():
            return True
        case t.Sequence():
            return all(map(can_be_empty, node.parts))
        case n.Choice():
            return any(map(can_be_empty, node.options))
        case n.Repeat():
            if node.prefix:
                return can_be_empty(node.prefix)
            return not (constant(node.count) or node.minimum) or can_be_empty(node.item)
        case n.Struct(body=n.Node() as body):
            return can_be_empty(body)
    return isinstance(node, _TRANSPARENT) and can_be_empty(node.inner)


def leading(node: n.Node) -> list[n.Node]:
    """The children that can be read at the place where the node starts."""
    match node:
        case t.Sequence():
            count = next((i for i, part in enumerate(node.parts) if not can_be_empty(part)), len(node.parts))
            return node.parts[: count + 1]
        case n.Repeat():
            return [node.prefix or node.item]
        case n.Struct(body=n.Node() as body):
            return [body]
        case n.Choice() | t.AnyOrder() | n.Ahead() | n.Reference():
            return children(node)
    return [node.inner] if isinstance(node, _TRANSPARENT) else []


def first_bytes(node: n.Node, following: int = EVERY) -> int:
    """The bytes at which a match can start, as `patterns.first_bytes` gives them."""
    match node:
        case t.Terminal():
            return patterns.first_bytes(pieces_of(node.pattern), following)
        case t.Literal():
            cases = {node.text[0], node.text[0].swapcase()} if node.ignore_case else {node.text[0]}
            return sum(1 << ord(case) for case in cases) | (LINE_END if can_be_empty(node) else 0)
        case t.LineEnd():
            return _BLANKS | LINE_END
        case t.Sequence():
            for part in reversed(leading(node)):
                following = first_bytes(part, following)
            return following
        case n.Choice() | t.AnyOrder():
            bits = following if isinstance(node, t.AnyOrder) else 0
            for option in node.options:
                bits |= first_bytes(option, following)
            return bits
        case n.Check():
            return following
        case n.Repeat(prefix=None, end=None):
            return first_bytes(node.item) | (0 if node.minimum else following)
        case n.Repeat(prefix=n.Node() as prefix):
            return first_bytes(prefix)
        case t.Between():
            return first_bytes(node.inner, following) | following
        case n.Ahead():
            return following & (first_bytes(node.inner) if node.mode == "require" else EVERY)
        case n.Struct(body=n.Node() as body):
            return first_bytes(body, following)
        case t.Spaced():
            return first_bytes(node.inner, following) | patterns.first_bytes(pieces_of(node.ignored), 0)
        case t.Continued():
            return first_bytes(node.inner) | patterns.first_bytes(pieces_of(node.joint), 0) | LINE_END
        case t.Member() | t.Meaning() | t.Filler() | n.Quirk() | n.Derived() | n.Default():
            return first_bytes(node.inner, following)
    return EVERY


def fixed_start(node: n.Node) -> str:
    """Text with which every match starts."""
    match node:
        case t.Literal(ignore_case=False):
            return node.text.rstrip(" ")
        case t.Sequence(parts=[first, *_]) | n.Struct(body=n.Node() as first):
            return fixed_start(first)
        case t.Member() | t.Meaning() | t.Filler() | n.Quirk():
            return fixed_start(node.inner)
    return ""


def ends_in_any_blank(node: n.Node) -> bool:
    """Whether the last thing in a match is a single character, which may be a line end or a blank."""
    match node:
        case t.Terminal():
            ending = pieces_of(node.pattern)[-1:]
            return any(
                isinstance(each, patterns.Characters) and each.has(10) and each.has(32) for each in ending
            )
        case t.Sequence(parts=[*_, last]) | n.Struct(body=n.Node() as last):
            return ends_in_any_blank(last)
        case n.Choice():
            return any(map(ends_in_any_blank, node.options))
    return isinstance(node, _TRANSPARENT) and ends_in_any_blank(node.inner)


def usual_text(node: n.Node) -> str:
    """Text that the node is certain to match whole, with no value or finding; empty if none is known."""
    match node:
        case t.Literal():
            return node.text
        case t.LineEnd():
            return "\n"
        case t.Filler(inner=n.Choice(options=[first, *_])):
            return usual_text(first)
    return ""


def expectations(node: n.Node) -> list[str]:
    """What the node can start with, in words for a message."""
    match node:
        case t.Literal():
            return [quoted(node.text)]
        case t.LineEnd():
            return ["the end of the line"]
        case t.Column():
            return [f"{_NOUNS[node.kind]} in {node.width} columns"]
        case t.Terminal():
            if node.pattern == r"\Z":
                return ["the end of the file"]
            noun = _NOUNS.get(node.kind) if node.kind != "trimmed" else None
            name = node.spoken or ("" if node.kind == "none" else node.name)
            return [noun or terminal_words(node.pattern, name, node.doc)]
        case n.Ahead(mode="forbid") | t.Between() | n.Check():
            return []
        case n.Struct() | n.Choice() | n.Reference() if node.name:
            return [name_words(node.name)]
        case n.Choice():
            return option_words(node)
    words = [word for child in leading(node) for word in expectations(child)]
    return (
        list(dict.fromkeys(words))
        if words or isinstance(node, t.Sequence)
        else [name_words(node.name) or "other data"]
    )


def option_words(choice: n.Choice) -> list[str]:
    return list(
        dict.fromkeys(word for each in choice.options if not is_quirk(each) for word in expectations(each))
    )


def parts_of(node: n.Node) -> list[n.Node]:
    """The children of a part of a rule's body that can hold members."""
    if isinstance(node, t.Sequence):
        return node.parts if node.focus is None else []
    if isinstance(node, (n.Choice, t.AnyOrder)):
        return node.options
    return [node.inner] if isinstance(node, (t.Continued, t.Spaced, n.Quirk)) else []


def members(node: n.Node) -> Iterator[t.Member]:
    """The members in a part of a rule's body."""
    stack = [node]
    while stack:
        if isinstance(part := stack.pop(), t.Member):
            yield part
        else:
            stack += parts_of(part)[::-1]


def is_leaf(node: n.Node) -> bool:
    """Whether a failure of the node leaves the reader as it was."""
    if isinstance(node, t.Sequence):
        return not node.parts
    if isinstance(node, t.Filler):
        return is_leaf(node.inner)
    return isinstance(node, (t.Terminal, t.Literal, n.Ahead))


def core_of(node: n.Node) -> n.Node:
    """The node that gives the value, without the punctuation and layout around it."""
    match node:
        case t.Sequence(focus=int() as focus):
            return core_of(node.parts[focus])
        case t.Spaced() | t.Continued() | n.Quirk():
            return core_of(node.inner)
    return node


def is_periodic(item: n.Node) -> bool:
    """Whether an item has text that stands only before every so many items."""
    seen, stack = {item}, [item]
    while stack:
        node = stack.pop()
        if isinstance(node, t.Between) and node.every > 1:
            return True
        is_text = (
            type(node).__module__ == t.__name__
            or getattr(node, "body", None)
            or getattr(node, "in_text", False)
        )
        unseen = set(children(node)) - seen if is_text else set()
        seen |= unseen
        stack += unseen
    return False


def is_quirk(option: n.Node) -> bool:
    """Whether every match of an option is reported."""
    if isinstance(option, t.Sequence):
        return any(map(is_quirk, option.parts))
    return (
        is_quirk(option.inner)
        if isinstance(option, t.Meaning)
        else (type(option) is n.Quirk and option.in_text)
    )


def value_words(node: n.Node) -> list[str]:
    """What values the node takes, for a message."""
    match core := core_of(node):
        case t.Meaning():
            return [quoted(core.value)]
        case n.Choice():
            return [word for option in core.options for word in value_words(option)]
        case n.Struct(body=n.Node()):
            return [f"the fields {quoted([field.name for field in core.fields])}"]
        case n.Repeat():
            return ["a list"]
    return expectations(core)


def needed_fields(node: n.Node) -> list[str]:
    """The fields that have a value whenever this part of a rule's body is present."""
    match node:
        case t.Member():
            return [] if can_be_none(node.inner) else [node.field]
        case n.Choice():
            each = [needed_fields(option) for option in node.options]
            return [name for name in each[0] if all(name in names for names in each)]
        case t.Sequence() | t.Continued() | t.Spaced() | n.Quirk():
            return [name for child in children(node) for name in needed_fields(child)]
    return []


def can_be_none(node: n.Node) -> bool:
    """Whether a field that is present can have None as its value."""
    match node:
        case t.Meaning():
            return node.value is None
        case t.Column():
            return node.optional
        case n.Choice():
            return any(map(can_be_none, node.options))
        case t.Sequence():
            return node.focus is None or can_be_none(node.parts[node.focus])
    return isinstance(node, _TRANSPARENT) and can_be_none(node.inner)


def can_be_false(node: n.Node) -> bool:
    """Whether False is a value of the node. Elsewhere a build takes it for an absent one."""
    return any(
        isinstance(part, t.Meaning) and part.value is False for part in within_field(node, into_lists=False)
    )


def truths(node: n.Node) -> frozenset[str]:
    """The fields in a part of a rule's body that can be False."""
    return frozenset(member.field for member in members(node) if can_be_false(member.inner))
