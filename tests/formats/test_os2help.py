import pytest
from checks import lossless, through_json
from damage import assert_breach, assert_survives_damage, built, patched, reported, sample_of

import formatkit as fk
from formatkit.schemas.os2help.searching import record_for, topics_in


def escape(code, **arguments):
    return {"code": code, "arguments": arguments or None}


def bitmap(label, pixels):
    blocks = [{"method": "stored", "data": pixels}]
    size = {"width": 8, "height": len(pixels) // 4, "bits_per_pixel": 1}
    return {
        "address": label,
        **size,
        "palette": b"\0\0\0\xff\xff\xff",
        "pixels": {"block_size": 4, "blocks": blocks},
    }


BOOK = {
    "title": "A sample",
    "country_table": [{"type": 0, "code_page": 850}, {"type": "word", "format": 1, "members": []}],
    "topics": [
        {"title": "Café", "cells": [0], "flags": {"has_children": True}},
        {"title": "Example", "cells": [1, 2], "flags": {"level": 2}, "window": {"flags": 0x400, "group": 1}},
    ],
    "dictionary": [" ", ".", "a", "see", "test", "this"],
    "cells": [
        {
            "words": [2, 4, 1, 3, 5],
            "text": [
                *[0, "flip_spacing", 1, "flip_spacing", 2, "paragraph"],
                *[3, escape("link", topic=1), 4, escape("end_link"), escape("picture", offset="second")],
            ],
        },
        {"words": [2, 0], "text": [escape("font", font=0), escape("begin_example"), 0, 1, 1]},
        {"words": [4, 1], "text": [0, 1, "line_break", 1, 1, escape("end_example"), 0, 0]},
    ],
    "pictures": [bitmap("first", b"\x0f\0\0\0"), bitmap("second", b"\xf0\0\0\0")],
    "index": [
        {"topic": 1, "flags": {"has_sort_key": True}, "label": {"sort_key": "e", "text": "an example"}}
    ],
    "panel_numbers": {"numbers": [10, 20], "topics": [0, 1]},
    "panel_names": {"words": [4], "topics": [0]},
    "fonts": [{"name": "System Proportional"}],
    "controls": {"cover_group": 0xFFFF},
    "child_pages": [{"parent": 0, "children": [1]}],
    "search_table": [{"kind": "all"}] * 3
    + [{"kind": "listed", "topics": [0]}, {"kind": "all"}, {"kind": "bit_set", "topics": b"\x80"}],
}
SAMPLE = fk.build(BOOK, "os2help")
TEXTS = ["a test.\n\nsee this [picture]", "a  test.\n..\ntest test"]


def texts(document):
    return document.view("topics")["text"].to_pylist()


def test_the_sample_is_what_the_builder_makes():
    assert sample_of("os2help") == SAMPLE
    assert (fk.detect(SAMPLE).name, reported(SAMPLE, "os2help")) == ("os2help", [])
    assert through_json(lossless(SAMPLE, "os2help"), plain=True).build() == SAMPLE
    assert SAMPLE[:8] == b"HSP\1\x9b\0\2\2" and SAMPLE[0x6B:0x9B] == b"A sample".ljust(48, b"\0")
    assert b"\x09\x81\1\0\0Caf\x82" in SAMPLE


def test_views():
    document = fk.parse(SAMPLE)
    assert texts(document) == TEXTS
    assert document.view("text") == f"A sample\n\n# Café\n\n{TEXTS[0]}\n\n## Example\n\n{TEXTS[1]}\n"
    assert document.view("text", topic=1) == f"## Example\n\n{TEXTS[1]}\n"
    assert document.view("info").to_pylist() == [{"title": "A sample", "kind": "book", "code_page": 850}]
    assert document.view("index").to_pylist() == [{"text": "an example", "level": 1, "topic": 1}]


def test_lists_are_indented_and_control_bytes_become_their_pictures():
    text = [escape("left_margin", column=2), 0, escape("left_margin", column=6), 1, "line_break", 1]
    data = built(BOOK, "os2help", {"dictionary[2]": "\7", "cells[0].text": text})
    assert texts(fk.parse(data))[0] == " •   test\n     test"


@pytest.mark.parametrize(
    "path", ["topics[0].title", "dictionary[0]", "index[0].label.text", "title", "fonts[0].name"]
)
def test_a_longer_name_leaves_the_rest_unchanged(path):
    document = fk.parse(SAMPLE)
    old = document.get(path)
    document.set(path, old + " and more")
    again = fk.parse(document.build())
    assert again.get(path) == old + " and more"
    assert (texts(again)[0], reported(again.source, "os2help")) == (TEXTS[0], [])
    again.set(path, old)
    assert again.build() == SAMPLE


def test_a_picture_offset_follows_when_the_picture_before_it_grows():
    document = fk.parse(SAMPLE)
    before = document.get("cells[0].text[-1].arguments.offset")
    document.root.pictures[0].pixels.blocks[0].data += bytes(4)
    root = fk.parse(document.build()).root
    assert root.cells[0].text[-1].arguments.offset == root.pictures[1].address == before + 4


def test_a_topic_and_an_absent_section_can_be_added():
    document = fk.parse(SAMPLE + b"foreign")
    document.root.cells.append({"words": [3], "text": [0]})
    document.root.topics.append({"title": "New", "cells": [3]})
    document.root.command_index.append({"topic": 2, "label": {"text": "new"}})
    again = fk.parse(document.build())
    assert texts(again) == [*TEXTS, "see"]
    assert (again.root.command_index[0].label.text, again.root.unknown_trailer) == ("new", b"foreign")


def searched(document):
    root = fk.parse(document.build(strict=True)).root
    found = [topics_in(record, len(root.topics)) for record in root.search_table]
    return dict(zip(root.dictionary, found, strict=True))


def test_numbers_and_the_search_table_follow_topics_cells_and_words():
    document = fk.parse(SAMPLE)
    root = document.root
    root.dictionary.insert(0, "new")
    root.cells.insert(0, {"words": [0, 4], "text": [0, 1]})
    root.cells[1].words.reverse()
    root.topics.insert(1, {"title": "Inserted", "cells": [0]})
    assert texts(document) == [TEXTS[0], "new see", TEXTS[1]]
    again = fk.parse(document.build()).root
    assert (again.index[0].topic, again.panel_numbers.topics, again.child_pages[0].children) == (
        2,
        [0, 2],
        [2],
    )
    assert (again.cells[1].text[7].arguments.topic, again.panel_names.words) == (2, [5])
    assert fk.column(again.topics, "flags.has_children") == [False, True, False]
    both = {0, 2}
    assert searched(document) == {
        "new": {1},
        " ": {2},
        ".": both,
        "a": both,
        "see": {0, 1},
        "test": both,
        "this": {0},
    }
    assert reported(document.build(), "os2help") == []


def test_the_search_table_follows_a_text_and_keeps_what_is_right_or_given():
    document = fk.parse(SAMPLE)
    document.root.cells[2].words[0] = 3
    document.root.search_table[0] = {"kind": "none"}
    assert [searched(document)[word] for word in (" ", "see", "test")] == [set(), {0, 1}, {0}]
    assert fk.parse(document.build()).root.search_table[5] == document.root.search_table[5]


@pytest.mark.parametrize(
    ("topics", "kind"),
    [
        (set(), "none"),
        (set(range(99)), "all"),
        ({0, 9}, "bit_set"),
        ({3, 90}, "listed"),
        (set(range(80, 90)), "bit_range"),
        (set(range(99)) - {50}, "all_but"),
    ],
)
def test_a_search_record_takes_its_shortest_form(topics, kind):
    data = built(BOOK, "os2help", {"search_table[0]": record_for(topics, 99)[1]})
    record = fk.parse(data).root.search_table[0]
    assert (record.kind, topics_in(record, 99)) == (kind, topics)


def test_search_records_become_wide_when_they_must():
    document = fk.parse(SAMPLE)
    document.root.topics.extend({"cells": [number % 2]} for number in range(2100))
    assert searched(document)["see"] == {0, *range(2, 2102, 2)}


def test_a_linked_topic_cannot_be_removed_and_a_section_can_be_emptied():
    document = fk.parse(SAMPLE)
    document.root.child_pages.clear()
    assert fk.parse(document.build()).root.child_pages is None
    del document.root.topics[1]
    with pytest.raises(fk.BuildError, match=r"topics\[1\], which has been removed"):
        document.build()


def test_the_code_page_decides_the_encoding():
    data = built(BOOK, "os2help", {"country_table[0].code_page": 942, "topics[0].title": "日本語"})
    assert "日本語".encode("shift_jis") in data
    assert lossless(data, "os2help").root.topics[0].title == "日本語"


def test_rare_forms_are_kept():
    changes = {
        "header.search_table_offset": 1 << 31,
        "search_table[0]": {"kind": "bit_set", "topics": bytes(300)},
        "pictures": [*BOOK["pictures"], {"signature": b"mF", "unknown": b"a drawing"}],
        "cells[1].text": [escape(0x21, data=b"?"), escape("style", data=b"too long"), 0],
        "strings": [{"address": "synonym", "data": b"\4word"}],
        "index[0].synonyms": ["synonym"],
        "topics[1].window": {"flags": 0x41, "position": {"x": 1, "y": 2}, "control_group": 0},
    }
    data = built(BOOK, "os2help", changes)
    document = lossless(data, "os2help")
    assert through_json(document, plain=True).build() == data
    assert document.root.index[0].synonyms == [document.span("strings").offset]
    assert (document.root.pictures[2].unknown, document.root.topics[1].title) == (b"a drawing", "Example")


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        ("title", "t" * 49, "at most 48 bytes"),
        ("topics[0].title", "t" * 251, "at most 255"),
        ("dictionary[0]", "日本", "cp850"),
    ],
)
def test_what_does_not_fit_is_refused(path, value, message):
    document = fk.parse(SAMPLE)
    document.set(path, value)
    with pytest.raises(fk.BuildError, match=message):
        document.build()


@pytest.mark.parametrize(
    ("code", "severity", "path", "value"),
    [
        ("kind", "warning", "header.kind", 2),
        ("header-size", "warning", "header.header_size", 154),
        ("version", "warning", "header.major_version", 3),
        ("level", "warning", "topics[0].flags.level", 7),
        ("topic-number", "error", "cells[0].text[7].arguments.topic", 2),
        ("topic-number", "error", "index[0].topic", 2),
        ("topic-number", "error", "panel_numbers.topics[1]", 2),
        ("topic-number", "error", "child_pages[0].children[0]", 2),
        ("search-topic", "warning", "search_table[3].topics[0]", 10798),
        ("outline", "warning", "topics[1].flags.level", 3),
        ("outline", "warning", "topics[0].flags.has_children", False),
        ("index-level", "warning", "index[0].flags.level", 3),
        ("cell-number", "error", "topics[1].cells[1]", 3),
        ("word-number", "error", "cells[1].words[0]", 6),
        ("word-number", "error", "panel_names.words[0]", 6),
        ("text-byte", "error", "cells[1].text[2]", 2),
        ("text-byte", "error", "cells[1].text[4]", 255),
        ("font-number", "warning", "cells[1].text[0].arguments.font", 1),
        ("picture-offset", "warning", "cells[0].text[10].arguments.offset", 1),
        ("panel-order", "warning", "panel_numbers.numbers[1]", 5),
        ("search-records", "warning", "search_table", [{"kind": "all"}]),
        ("code-page", "warning", "country_table[0].code_page", 9),
        ("trailing-bytes", "warning", "unknown_trailer", b"\n"),
    ],
)
def test_rules(code, severity, path, value):
    assert_breach(built(BOOK, "os2help", {path: value}), "os2help", code, severity, path)


@pytest.mark.parametrize(
    ("code", "path", "changes"),
    [
        ("no-controls", "extended_header.controls_size", {"controls": None}),
        (
            "footnote-link",
            "cells[1].text[0].arguments.topic",
            {"cells[1].text[0]": escape("footnote_link", topic=0)},
        ),
        ("word-list-size", "cells[0].word_count", {"header.most_cell_words": 4}),
        (
            "bits-per-pixel",
            "pictures[0].bits_per_pixel",
            {"pictures[0].bits_per_pixel": 16, "pictures[0].palette": None},
        ),
        (
            "database-number",
            "cells[1].text[0].arguments.database",
            {"cells[1].text[0]": escape("global_link", database=0, name="far")},
        ),
    ],
)
def test_rules_on_several_fields(code, path, changes):
    assert_breach(built(BOOK, "os2help", changes), "os2help", code, "warning", path)


def test_a_topic_offset_must_lead_to_its_entry():
    data = patched(SAMPLE, "os2help", "topic_offsets[1]", b"\0")
    (finding,) = fk.validate(data).findings
    assert (finding.code, finding.span) == ("os2help.topic-offsets", fk.parse(SAMPLE).span("topic_offsets"))


@pytest.mark.parametrize("path", ["topics[1].cells[1]", "cells[1].words[0]", "cells[1].text[2]"])
def test_the_text_of_a_damaged_book_is_refused_with_its_place(path):
    with pytest.raises(fk.FormatError) as raised:
        fk.parse(built(BOOK, "os2help", {path: 99})).view("text")
    assert path.startswith(raised.value.path)


def test_shared_cells_respect_the_limit():
    data = built(BOOK, "os2help", {"topics[0].cells": [0] * 100})
    with pytest.raises(fk.LimitError):
        fk.parse(data, limits=fk.Limits(decoded=10_000)).view("text")


def test_damage():
    assert_survives_damage(SAMPLE, "os2help")
