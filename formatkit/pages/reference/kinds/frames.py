"""Words for the node kinds that say where their content lies and where it ends."""

from dataclasses import replace
from typing import TYPE_CHECKING

from formatkit.catalog.sections import (
    bits_of,
)
from formatkit.errors import counted
from formatkit.plan import analysis, offsets
from formatkit.plan import nodes as n
from formatkit.plan.words import Phrase, Piece, Word, code, literal, phrase

if TYPE_CHECKING:
    from formatkit.pages.reference.describing import Describer
    from formatkit.plan.words import Description

_LOOKS = {"peek": "a look ahead at ", "require": "next comes ", "forbid": "next is not "}


def of_frames(d: "Describer", node: n.Node, into: "Description") -> Phrase | None:
    def framed(*words: Piece) -> Phrase:
        assert isinstance(node, n.Wrapper)
        inner = d.within(node.inner, into)
        if isinstance(node, n.Sized | n.Prefixed | n.Delimited):  # which say where the end is
            into.when[:] = [each for each in into.when if each != phrase("to the end")]
        if inner == phrase("the end of the data"):
            return phrase("nothing", *words)
        if isinstance(node.inner, n.Choice | n.Struct) and {Word(" or "), Word(", then ")} & set(inner):
            return phrase("(", inner, ")", *words)
        return phrase(inner[:1] if inner == phrase("bytes", " to the end") else inner, *words)

    match node:
        case n.Bits() if bits_of(node) and not d.catalog.entry_of(node):
            into.bits = node
            return phrase("bits", ", little-endian" * (node.little and node.size != 1))
        case n.Bits():
            return framed(", as bits", " of a little-endian number" * node.little)
        case n.Sized(inner=n.Nothing()):
            return phrase("padding of ", d.byte_count(node.size))
        case n.Sized():
            return framed(" in " if node.confines else " padded to ", d.byte_count(node.size))
        case n.Prefixed():
            return framed(
                " after a ",
                d.type_of(node.length),
                " size",
                " that counts itself" * node.includes_length,
            )
        case n.Aligned():
            return framed(", padded to a multiple of ", d.formula(node.modulus))
        case n.Delimited():
            return framed(" ended by ", code(literal(node.terminator)), " or the end" * (not node.required))
        case n.Stripped():
            return framed(" less trailing ", code(literal(node.pad)))
        case n.Placed():
            aligned = (
                () if analysis.constant(node.align) == 1 else phrase(", aligned to ", d.formula(node.align))
            )
            search = (
                f" or up to {counted(node.search, 'byte')} before it"
                if isinstance(node, offsets.Searched)
                else ""
            )
            into.when.append(phrase("at offset ", d.formula(node.offset), search, aligned))
            return d.within(node.inner, into)
        case offsets.Linked():
            link = code(".".join(node.link))
            into.notes.append(
                phrase("The offset is that of the first; each has that of the next in ", link, ".")
            )
            return d.within(node.inner, into)
        case offsets.Within():
            into.when.append(phrase("at offset ", d.formula(node.offset), " in ", d.formula(node.table)))
            return d.within(node.inner, into)
        case offsets.Region():
            into.when.append(phrase("at offset ", d.formula(node.offset), ", over other fields"))
            return d.byte_count(node.size)
        case offsets.Pieces():
            return phrase("pieces: ", d.type_of(node.inner))
        case n.Scattered():
            pieces = replace(into, when=[])
            words = framed(" in ", d.within(node.pieces, pieces))
            into.when[:] = [
                each for each in into.when if not pieces.when or each != phrase("to the end")
            ] + pieces.when
            return words
        case n.Chunks():
            marker = (
                phrase(", each further one after ", code(literal(node.marker)))
                if node.marker
                else ", up to an empty one"
            )
            return phrase(
                f"pieces of at most {counted(node.largest, 'byte')} after a ",
                d.type_of(node.length),
                " size",
                marker,
            )
        case n.Ahead():
            return phrase(_LOOKS[node.mode], d.type_of(node.inner))
    return None
