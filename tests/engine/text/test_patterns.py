"""The compiled matcher and number scanners, held against Python's own."""

import random
import re

import pytest
from grammars import grammar, read

import formatkit as fk
from formatkit.engine.ops.text.automaton import UNSURE, Automaton
from formatkit.plan.patterns import pieces_of

ATOMS = ["a", "b", "é", r"\n", ".", "[ab]", "[^a]", r"\s", r"\w", r"\S", "[éç]", "(?i:A)", "(?s:.)"]
TESTS = ["^", "$", r"\b", r"\Z", "(?<=a)", r"(?<!\n)", "(?<=é.)"]
REPEATS = ["", "", "", "*", "+", "?", "*?", "+?", "{2}", "{1,3}", "{0,2}?"]


def random_pattern(chance, depth=0):
    pattern = chance.choice(ATOMS)  # so that no group can be empty
    for _ in range(chance.randrange(4)):
        roll = chance.random()
        if roll < 0.15:
            pattern += chance.choice(TESTS)
        elif roll < 0.25 and depth < 2:
            pattern += f"(?{chance.choice('=!>')}{random_pattern(chance, depth + 1)})"
        elif roll < 0.5 and depth < 2:
            options = "|".join(random_pattern(chance, depth + 1) for _ in range(2))
            pattern += f"(?:{options}){chance.choice(REPEATS)}"
        else:
            pattern += chance.choice(ATOMS) + chance.choice(REPEATS)
    return pattern


@pytest.mark.parametrize(("encoding", "newline"), [("utf-8", "\r\n"), ("cp1252", "\r"), ("utf-8", "\n")])
def test_patterns_match_as_in_re(encoding, newline):
    chance, matches = random.Random(newline), 0
    for _ in range(80):
        pattern = random_pattern(chance)
        format = grammar(f"start: head? rest\nhead: /{pattern}/\nrest: /(?s:.*)/")
        for _ in range(15):
            text = "".join(chance.choices("aaabéç \n", k=chance.randrange(8)))
            expected = re.match(pattern, text, re.M)
            found = fk.parse(text.replace("\n", newline).encode(encoding), format).root.head
            assert found == (expected and expected[0]), (pattern, text)
            matches += bool(expected)
    assert matches > 100


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_the_automaton_is_right_wherever_it_is_sure(newline):
    chance, sure = random.Random(newline), 0
    for _ in range(400):
        pattern = random_pattern(chance) + chance.choice(["", "", "b++", r"(?!\S)", r"\s*+"])
        automaton = Automaton(pieces_of(pattern))
        for _ in range(20):
            text = "".join(chance.choices("aaaaabbé  \n\n", k=chance.randrange(9)))
            data, expected = text.replace("\n", newline).encode(), re.match(pattern, text, re.M)
            if (end := automaton.match(data, 0, len(data))) != UNSURE:
                assert end == (len(expected[0].replace("\n", newline).encode()) if expected else -1), (
                    pattern,
                    text,
                )
                sure += bool(expected)
    assert sure > 300


def test_a_long_list_of_tokens_reads_as_a_short_one():
    """Its patterns become automata on the way, and its odd items leave the loop for the usual ones."""
    part, values = "1 -22\r\n é x(y  (3,4 007", [1, -22, "é", "x(y", {"a": 3, "b": 4}, 7]
    words = grammar(
        'start: item (_GAP item)*\n?item: INT | "(" pair | WORD\npair: a "," b\na: INT\nb: INT\n_GAP: /\\s+/'
    )
    assert read(words, " ".join([part] * 1000)) == values * 1000


def test_numbers_are_read_as_python_reads_them():
    chance = random.Random(1)
    texts = [
        f"{chance.uniform(-1, 1) * 10 ** chance.randrange(9):.{chance.randrange(12)}f}" for _ in range(3000)
    ]
    texts += ["-0.0", "5.", ".5", "1e-400", "9" * 30]
    found = fk.parse(" ".join(texts).encode(), grammar('start: DECIMAL (" " DECIMAL)*')).root
    assert list(map(repr, found)) == [repr(float(text)) for text in texts]


@pytest.mark.parametrize("text", ["1e999", "1_0", "nan", "- 1", ".", "-"])
def test_what_is_no_number(text):
    with pytest.raises(fk.FormatError, match="a number in 10 columns"):
        fk.parse(text.encode(), grammar("start: F10_4"))
