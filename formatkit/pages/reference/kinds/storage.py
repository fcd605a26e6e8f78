"""Words for the node kinds of chained units, framed records and addresses."""

from typing import TYPE_CHECKING

from formatkit.extensions.continued import nodes as framed
from formatkit.extensions.sectors import nodes as pools
from formatkit.pages.reference.phrases import Phrase, code, joined, phrase
from formatkit.pages.reference.spelling import literal
from formatkit.plan import links
from formatkit.plan import nodes as n
from formatkit.plan.expressions import Call

if TYPE_CHECKING:
    from formatkit.pages.reference.describing import Describer, Description


def of_pools(d: "Describer", node: n.Node, into: "Description") -> Phrase | None:
    match node:
        case pools.Pool():
            into.notes += [
                phrase(
                    "Entry n of ",
                    d.formula(node.table),
                    f", {node.width} bytes wide, names the unit after unit n.",
                ),
                phrase(
                    code(literal(node.end)),
                    " ends a chain, and ",
                    code(literal(node.free)),
                    " marks a free unit.",
                ),
                phrase("It takes only streams of under ", d.formula(node.below), " bytes.")
                if node.below
                else (),
            ]
            return phrase(
                "units of ", d.formula(node.unit), " bytes, with unit 0 at offset ", d.formula(node.start)
            )
        case pools.Volume():
            return phrase(d.within(node.inner, into), ", and after the head ", d.type_of(node.pool))
        case pools.Chain():
            into.when += [phrase(d.formula(node.size), " bytes")] if node.size else []
            into.when += [phrase(d.formula(node.count), " units")] if node.count else []
            if node.link:
                into.notes += [
                    phrase("Each unit ends with the number of the next, a ", d.type_of(node.link), ".")
                ]
            places = joined(map(d.type_of, node.pools), ", else of ")
            return phrase("a chain of ", places, " from ", d.formula(node.first))
        case pools.Listed():
            into.when += [phrase(d.formula(node.count), " units")]
            return phrase(
                "the ", d.type_of(node.pool), " listed in ", joined(map(d.formula, node.lists), ", then in ")
            )
        case pools.Units():
            return phrase(d.type_of(node.pool), " in ", d.within(node.chain, into))
    return None


def of_records(d: "Describer", node: n.Node, into: "Description") -> Phrase | None:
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
        case framed.Completed():
            into.notes += [phrase("A build completes it with ", d.formula(Call(node.function, ())), ".")]
            return d.within(node.inner, into)
        case links.Anchor():
            return phrase("computed: ", d.formula(node.value), ", an address in the group ", code(node.group))
        case links.Link():
            into.notes += [phrase("An address in the group ", joined(map(code, node.groups), " or "), ".")]
            return d.within(node.inner, into)
    return None
