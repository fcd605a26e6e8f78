"""The usual forms of numbers and strings go a short way, and read as the general one does."""

import json

import pytest
from grammars import grammar, read


@pytest.mark.parametrize(
    "text", ["0.14285714285714285", "-571.2857142857143", "-0.0", "1.5e3", "12", "9" * 30 + ".5", "2."]
)
@pytest.mark.parametrize("terminal", ["NUMBER", "DECIMAL"])
def test_numbers(text, terminal):
    expected = int(text) if text.isdigit() and terminal == "NUMBER" else float(text)
    assert repr(read(grammar(f"start: {terminal}+"), text)) == repr([expected])


@pytest.mark.parametrize("text", ['""', '"plain words"', r'"a\"b"', r'"\u0041\n"', '"né"'])
def test_strings(text):
    assert read(grammar("start: STRING+"), text) == [json.loads(text)]
