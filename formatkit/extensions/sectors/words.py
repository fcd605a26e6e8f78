"""What the reference pages say of these node kinds."""

from formatkit.extensions.sectors import nodes as pools
from formatkit.plan import nodes as n
from formatkit.plan.words import WORDS, Describing, Description, Phrase, code, joined, literal, phrase


def _words(d: Describing, node: n.Node, into: Description) -> Phrase | None:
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


WORDS.register(_words, pools.Pool, pools.Volume, pools.Chain, pools.Listed, pools.Units)
