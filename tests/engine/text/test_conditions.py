"""Conditions that a grammar gets from its schema."""

from construct import this
from grammars import grammar, read

import formatkit as fk

WORDS = """
start: version " " word
version: INT
?word: /[a-zé]+/ _is_old | "'" /[a-zé]+/ "'"
_is_old:
"""


def test_a_build_passes_over_an_alternative_whose_requirement_fails():
    format = grammar(WORDS, embed={"_is_old": fk.Require(this.version == 1, "quotes are needed")})
    assert [fk.build({"version": version, "word": "a"}, format) for version in (1, 2)] == [b"1 a", b"2 'a'"]
    assert read(format, "1 'a'") == {"version": 1, "word": "a"}


def test_the_value_can_decide_whether_ascii_is_wanted():
    format = grammar(WORDS, ascii=lambda root: root.version == 1)
    found = [fk.validate(f"{version} é".encode(), format).findings for version in (1, 2)]
    assert [[finding.code for finding in each] for each in found] == [["test.not-ascii"], []]
