import json

import pytest

SCHEMA = """
seq:
  - {id: n, type: u1}
  - {id: word, type: str, size: 3}
  - {id: raw, size: 2}
  - {id: pairs, type: pair, repeat: expr, repeat-expr: 2}
  - {id: any, type: {switch-on: n, cases: {7: pair, 8: u1}}}
types:
  pair: {seq: [{id: low, type: b4}, {id: high, type: b4}]}
enums:
  day: {7: sunday}
instances:
  x: {value: %s}
"""


@pytest.mark.parametrize(("expression", "value"), [
    ("1 + 2 * n - 0x10 + 0b11 + 0o7 + 1_000",      1009),
    ("-n / 2",                                     -4),
    ("-n % 4",                                     1),
    ("n / 2.0",                                    3.5),
    ("1.5e1.to_i + .5",                            15.5),
    ("1 << n | 1 ^ 3 & 2",                         131),
    ("~n",                                         -8),
    ("n & 1 == 1",                                 True),
    ("not n > 7 and n >= 7 or false",              True),
    ("n == 7 or 1 / (n - 7) == 0",                 True),
    ("n < 5 ? 1 / (n - 7) : n < 9 ? 2 : 3",        2),
    ("(n == 7).to_i",                              1),
    ("n.to_s + '\\n' + \"\\n\\u00e9\\101\"",       "7\\n\néA"),
    ('f"{word}-{n + 1}"',                          "12a-8"),
    ("word.length + word.substring(0, 2).to_i",    15),
    ("word.reverse.to_i(16)",                      0xA21),
    ("word < '2'",                                 True),
    ("raw == [0x68, 105]",                         True),
    ("raw.to_s('ASCII')",                          "hi"),
    ("raw.size + raw.first + raw.last + raw[1]",   316),
    ("[raw.min, raw.max, 300]",                    [104, 105, 300]),
    ("[n, n].as<bytes>",                           b"\7\7"),
    ("[1, 2].as<u1[]>",                            [1, 2]),
    ("['b', 'a'].min",                             "a"),
    ("pairs.last.high + pairs[n - 7].low",         5),
    ("any.as<pair>.high",                          6),
    ("(n == 7 ? pairs[0] : pairs[1]).high",        2),
    ("pairs[0]._parent.n + pairs[1]._root.n",      14),
    ("day::sunday.to_i == n",                      True),
    ("sample::day::sunday",                        "sunday"),
    ("sizeof<pair> + bitsizeof<pair> + pairs._sizeof + word._sizeof", 14),
    ("_io.size * 10 + _io.pos",                    99),
    ("_io.eof",                                    True),
])  # fmt: skip
def test_an_expression(read, expression, value):
    found = read(SCHEMA % json.dumps(expression), b"\x0712ahi\x12\x34\x56").root.x
    assert found == value
    assert isinstance(found, type(value))
