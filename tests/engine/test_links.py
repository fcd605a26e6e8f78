import copy

import pytest
from construct import Byte, Int16ul, PascalString, PrefixedArray, Struct

import formatkit as fk


def book(**link_options):
    word = Struct("address" / fk.Anchor(fk.here, "word"), "text" / PascalString(Byte, "ascii"))
    return Struct(
        "first" / fk.Link(Byte, "word", **link_options),
        "words" / PrefixedArray(Int16ul, word),
        "last" / fk.Link(Byte, "word", **link_options),
    )


BOOK = book()
DATA = b"\6\2\0\2ab\1c\3"


def test_links_follow_forward_and_backward_when_an_item_is_inserted():
    doc = fk.parse(DATA, BOOK)
    doc.root.words.insert(0, {"text": "xyz"})
    assert doc.build() == b"\x0a\3\0\3xyz\2ab\1c\7"


def test_plain_json_keeps_the_links():
    text = fk.parse(DATA, BOOK).to_json(plain=True).replace('"ab"', '"abcd"')
    assert fk.from_json(text, BOOK).build() == b"\x08\2\0\4abcd\1c\3"


def test_strings_serve_as_labels():
    words = [{"address": "a", "text": "ab"}, {"address": "c", "text": "c"}]
    assert fk.build({"first": "c", "words": words, "last": "a"}, BOOK) == DATA


def test_the_nearest_copy_before_the_link_counts():
    doc = fk.parse(DATA, BOOK)
    doc.root.words.append(copy.deepcopy(doc.root.words[0]))
    assert fk.parse(doc.build(), BOOK).root.last == 8


def test_a_link_whose_anchor_is_gone_is_refused():
    doc = fk.parse(DATA, BOOK)
    del doc.root.words[1]
    with pytest.raises(fk.BuildError, match="first: it leads to 6, but no word has that address"):
        doc.build()


def test_a_link_that_is_not_required_keeps_its_number():
    doc = fk.parse(DATA, book(required=False))
    del doc.root.words[1]
    assert doc.build() == b"\6\1\0\2ab\3"


def test_a_link_that_was_read_dangling_is_kept():
    doc = fk.parse(b"\x63" + DATA[1:], BOOK)
    doc.root.words[1].text = "cd"
    assert doc.build() == b"\x63\2\0\2ab\2cd\3"


def test_a_link_into_an_item_moves_with_it_unless_the_item_changes_its_size():
    doc = fk.parse(b"\5" + DATA[1:], BOOK)
    doc.root.words.insert(0, {"text": "x"})
    assert doc.build() == b"\7\3\0\1x\2ab\1c\5"
    doc.root.words[1].text = "a"
    with pytest.raises(fk.BuildError, match="first: it leads into the word at 3, whose size has changed"):
        doc.build()


def test_an_address_that_overflows_its_field_is_refused():
    doc = fk.parse(DATA, BOOK)
    doc.root.words[0].text = "a" * 255
    with pytest.raises(fk.BuildError, match="first: expected an integer from 0 to 255, found 259"):
        doc.build()
