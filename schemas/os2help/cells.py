"""The cells that hold the text, and the escapes in it."""

from typing import Any

from construct import (
    Byte,
    Const,
    Enum,
    FocusedSeq,
    GreedyBytes,
    Int16ul,
    Int32ul,
    Optional,
    Prefixed,
    Select,
    Struct,
    Switch,
    Terminated,
    this,
)

import formatkit as fk

from .parts import WINDOW_FIELDS, byte, counted, text, topic_number

ESCAPE = 0xFF
CONTROLS = {"paragraph": 0xFA, "center": 0xFB, "flip_spacing": 0xFC, "line_break": 0xFD, "blank": 0xFE}


def _arguments(doc: str, *fields: Any) -> Any:
    return Struct(*fields, Terminated) * doc


_picture_fields = (
    "alignment" / byte * "1 left, 2 right, 4 centred; 8 fits it to the window, 16 runs it in with the text.",
    "offset"
    / fk.Link(Int32ul, "picture", required=False)
    * "Where the picture lies, counted from the first. It follows the picture's `address`.",
)

link_window = Struct(*WINDOW_FIELDS) * "The window in which a link opens its topic."
margin = _arguments("A margin.", "column" / Byte * "In characters.")
text_style = _arguments("A style.", "style" / Byte * "1 italic, 2 bold, 4 underlined, added up; 0 plain.")
topic_link = _arguments(
    "A link to a topic.",
    "topic" / topic_number,
    "window" / Optional(link_window) * "If it differs from the topic's.",
)
footnote_link = _arguments("A link to a footnote.", "topic" / topic_number)
text_color = _arguments("A colour.", "color" / Byte * "0 is the default.")
picture_use = _arguments("A picture.", *_picture_fields)
mapped_picture_use = _arguments(
    "A picture with hot spots.",
    "part" / Const(0, Byte) * "Other parts describe its hot spots.",
    *_picture_fields,
)
program_link = _arguments(
    "A link that starts a program.", "reserved" / byte * "Zero.", "command" / text() * "The command line."
)
text_key = _arguments("A name.", "name" / text() * "A tutorial's name, or the key that shows hidden text.")
application_link = _arguments(
    "A link that notifies the application.",
    "number" / Int16ul * "What the application is told.",
    "reserved" / Optional(Int16ul) * "Some compilers add it.",
)
font_use = _arguments("A font.", "font" / Byte * "Its place in the font table, from 0.")
line_alignment = _arguments("How unfilled lines lie.", "alignment" / Byte * "1 left, 2 right, 4 centred.")
panel_link = _arguments("A link into another file.", "panel" / Int16ul * "The panel's number.")
global_link = _arguments(
    "A link to a global name in another file.",
    "database" / Byte * "The file's place among the database names, from 0.",
    "name" / text(Prefixed(Byte, GreedyBytes)) * "The name.",
)
unknown_arguments = (
    Struct("data" / GreedyBytes * "As stored.") * "Arguments of a code, or in a form, not known."
)

_ESCAPES = {
    "left_margin": (0x02, margin),
    "right_margin": (0x03, margin),
    "style": (0x04, text_style),
    "link": (0x05, topic_link),
    "footnote_link": (0x07, footnote_link),
    "end_link": (0x08, Terminated),
    "begin_example": (0x0B, Terminated),
    "end_example": (0x0C, Terminated),
    "highlight": (0x0D, text_color),
    "picture": (0x0E, picture_use),
    "mapped_picture": (0x0F, mapped_picture_use),
    "program_link": (0x10, program_link),
    "left_margin_on_new_line": (0x11, margin),
    "left_margin_if_it_fits": (0x12, margin),
    "foreground": (0x13, text_color),
    "background": (0x14, text_color),
    "tutorial": (0x15, text_key),
    "application_link": (0x16, application_link),
    "begin_hidden": (0x17, text_key),
    "end_hidden": (0x18, Terminated),
    "font": (0x19, font_use),
    "begin_lines": (0x1A, line_alignment),
    "end_lines": (0x1B, Terminated),
    "left_margin_here": (0x1C, Terminated),
    "panel_link": (0x1D, panel_link),
    "global_link": (0x1F, global_link),
}

escape = (
    Struct(
        "code" / Enum(Byte, **{name: code for name, (code, _) in _ESCAPES.items()}) * "What it does.",
        "arguments"
        / Switch(
            this.code,
            {name: Select(known, unknown_arguments) for name, (_, known) in _ESCAPES.items()},
            unknown_arguments,
        )
        * "As the code says.",
    )
    * "A change of style or margin, a link or a picture."
)

token = (
    Select(
        FocusedSeq("escape", Const(ESCAPE, Byte), "escape" / counted(escape) * "After 0xFF and its size."),
        Enum(Byte, **CONTROLS),
    )
    * "An escape, a control, or a number that picks from the cell's `words`. With spacing on, a blank follows."
)


def cell_at(offset: Any, order: int) -> Any:
    cell = (
        Struct(
            "reserved" / byte * "Zero.",
            "words_offset" / Int32ul * "Where the word list lies: right after the text.",
            "word_count" / Byte * "Entries in the word list.",
            "text" / Prefixed(Int16ul, fk.Repeat(token)) * "The text, after its size.",
            "words"
            / fk.Placed(this.words_offset, Int16ul[this.word_count], order=order)
            * "The place in the dictionary of each word that the text uses.",
        )
        * "A piece of text, also called a slot. A topic goes on in another when its word list is full."
    )
    return fk.Placed(offset, fk.Named("cell", cell), order=order)
