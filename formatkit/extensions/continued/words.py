"""What the reference pages say of these node kinds."""

from formatkit.extensions.continued import nodes as framed
from formatkit.plan import nodes as n
from formatkit.plan.words import WORDS, Describing, Description, Phrase, code, joined, literal, phrase


def _words(d: Describing, node: n.Node, into: Description) -> Phrase | None:
    match node:
        case framed.Framed():
            into.notes += [
                phrase(code(node.field), " counts the bytes after it, at most ", d.formula(node.largest), ".")
            ]
            if node.marker:
                marker = code(literal(node.marker))
                into.notes += [
                    phrase("Where ", marker, " comes next, the record goes on after that and another size.")
                ]
            return d.within(node.inner, into)
        case framed.Characters():
            length = phrase("after a ", d.type_of(node.prefix), " count") if node.prefix else ()
            into.when += [phrase("count: ", d.formula(node.count))] if node.count else []
            wide = (
                phrase("if ", d.formula(node.wide)) if node.wide else "if bit 0 of a byte before them is set"
            )
            cuts = "" if node.wide else " Such a byte also follows each cut in the text."
            into.notes += [phrase("UTF-16LE ", wide, "; else only the low byte of each.", cuts)]
            return joined(["characters", length], " ")
    return None


WORDS.register(_words, framed.Framed, framed.Characters)
