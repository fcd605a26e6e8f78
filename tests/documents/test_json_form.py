"""The text of the JSON form, and the keys that its spelling stands under."""

import json
import random

import pytest
from construct import (
    Byte,
    Computed,
    Flag,
    Float64l,
    GreedyBytes,
    GreedyRange,
    IfThenElse,
    Padded,
    Padding,
    Struct,
)
from grammars import grammar

import formatkit as fk

PAIRS = 'start: pair*\npair: key _GAP? "=" value _EOL\nkey: /[a-z]+/\nvalue: INT | STRING\n_GAP: / +/\n'
TEXT = b'a  =007\nb ="\\u0041" \nc=+1'


def test_the_keys_say_what_they_stand_for():
    dump = json.loads(fk.parse(TEXT, grammar(PAIRS)).to_json())
    assert dump["formatkit"] == 2
    assert dump["root"][0]["$spelling"] == {":pair _GAP? after key": "  ", "value:text": "007"}


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("pair: key", "pair: mark? key"),
        ('"=" value', '"=" ":"? value'),
        ("INT | STRING", '"none" -> none | INT | STRING'),
        ("value _EOL", 'value (";" mark)? _EOL'),
    ],
)
def test_a_dump_outlives_a_change_of_its_grammar(old, new):
    changed = PAIRS.replace(old, new) + 'mark: "!"\n' * ("mark" in new)
    assert fk.from_json(fk.parse(TEXT, grammar(PAIRS)).to_json(), grammar(changed)).source == TEXT


def test_a_dump_outlives_a_new_field():
    fields = "on" / Flag, Padding(1), "a" / Padded(2, Byte)
    dump = fk.parse(b"\7xyz", Struct(*fields)).to_json()
    assert fk.from_json(dump, Struct(Computed(1), "b" / Computed(2), *fields)).source == b"\7xyz"


VERSION_1 = {
    "grammar": (
        grammar(PAIRS),
        TEXT,
        {
            "root": [
                {"key": "a", "value": 7, "$spelling": {":pair.2": "  ", "value:text": "007"}},
                {
                    "key": "b",
                    "value": "A",
                    "$spelling": {":pair.2": " ", "value:text": '"\\u0041"', ":pair.4": " \n"},
                },
                {"key": "c", "value": 1, "$spelling": {"value:text": "+1", ":pair.4": {"last": ""}}},
            ]
        },
    ),
    "struct": (
        Struct("on" / Flag, Padding(1), "all" / GreedyRange(Padded(2, Byte))),
        b"\7x\1y\2z",
        {
            "root": {
                "on": True,
                "all": [1, 2],
                "$spelling": {
                    "on:true": 7,
                    "#1:unread": {"$ascii": "x"},
                    "all[0]:unread": {"$ascii": "y"},
                    "all[1]:unread": {"$ascii": "z"},
                },
            }
        },
    ),
}


@pytest.mark.parametrize("name", VERSION_1)
def test_a_dump_of_version_1_builds_with_its_user_s_schema(name):
    format, data, dump = VERSION_1[name]
    assert fk.from_json(json.dumps({"formatkit": 1, "format": "test"} | dump), format).source == data


def test_floats_are_written_as_python_writes_them():
    chance = random.Random(0)
    numbers = [
        round(chance.uniform(-1, 1) * 10 ** chance.randint(-4, 17), chance.randrange(20)) for _ in range(5000)
    ]
    numbers += [2.0**power * (1 + step * 2**-52) for power in range(-9, 54) for step in (-0.5, 0, 1)]
    layout = GreedyRange(Float64l)
    assert repr(numbers) in fk.parse(layout.build(numbers), layout).to_json()


def test_a_corrected_layout_builds_an_old_dump_as_it_used_to_read():
    text = IfThenElse(fk.old_dump, fk.Text(GreedyBytes, "cp1252"), fk.Text(GreedyBytes, "cp1251"))
    format = fk.Format("test", Struct("text" / text))
    document = fk.from_json(json.dumps({"formatkit": 1, "format": "test", "root": {"text": "Äà"}}), format)
    assert (document.build(), document.root.text) == (b"\xc4\xe0", "Да")
    assert fk.from_json(document.to_json(), format).build() == b"\xc4\xe0"
