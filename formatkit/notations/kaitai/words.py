"""What the reference pages say of these node kinds."""

from formatkit.notations.kaitai import nodes as k
from formatkit.notations.kaitai.expressions import Rest
from formatkit.plan import nodes as n
from formatkit.plan.analysis import constant
from formatkit.plan.words import WORDS, Describing, Description, Phrase, code, joined, literal, phrase


def _words(d: Describing, node: n.Node, into: Description) -> Phrase:
    match node:
        case k.PackedBits():
            return phrase(code(f"b{node.width}"), ", low bit first" * node.little)
        case k.Exhausted():
            return phrase("the end of the data")
        case k.Parameter():
            return phrase("parameter")
        case k.Value():
            return phrase("computed: ", d.formula(node.value))
        case k.Terminated() | k.Trimmed():
            return _ended(d, node, into)
        case k.Positioned():
            into.when += [phrase("if ", d.formula(node.test))] if node.test else []
            stream = phrase(" in ", d.formula(node.stream)) if node.stream else ()
            into.when.append(phrase("at offset ", d.formula(node.offset), stream))
        case k.Valid():
            into.notes.append(phrase("Must be ", code(node.expected), "."))
        case k.Use() if node.arguments:
            given = (phrase(code(name), " = ", d.formula(value)) for name, value in node.arguments.items())
            return phrase(d.within(node.inner, into), " with ", joined(given))
    assert isinstance(node, n.Wrapper)
    return d.within(node.inner, into)


def _ended(d: Describing, node: k.Terminated | k.Trimmed, into: Description) -> Phrase:
    inner = phrase("bytes") if isinstance(node.inner, n.Raw) else d.within(node.inner, into)
    into.when[:] = [each for each in into.when if each != phrase("to the end")]
    ending = (
        phrase(" up to ", "and with " * node.includes, code(literal(node.terminator)))
        if node.terminator
        else ()
    )
    if isinstance(node, k.Terminated):
        return phrase(
            inner, ending, " or the end" * (not node.required), ", which stays unread" * (not node.consumes)
        )
    unit = " byte" if constant(node.size) == 1 else " bytes"
    size = (
        phrase(" in the rest") if isinstance(node.size, Rest) else phrase(" in ", d.formula(node.size), unit)
    )
    return phrase(inner, ending, size, phrase(", padded with ", code(literal(node.pad))) if node.pad else ())


WORDS.register(_words, k.PackedBits, k.Exhausted, k.Parameter, k.Value, k.Terminated, k.Trimmed, k.Positioned)
WORDS.register(
    _words, k.Valid, k.Use, k.Opening, k.Landmark, k.Gathered, k.Realigned, k.Padding, k.Substream, k.Schema
)
