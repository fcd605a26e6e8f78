"""After any edits, the build that copies gives the bytes of the full writer, and so does the JSON form."""

import random
from collections import Counter

import construct as c
import pytest
from engine.random_schemas import schema
from grammars import grammar
from promises.surface import DUMPS

import formatkit as fk
from fuzz.edits import examine_edits

# Their samples have no item that a build can copy.
WITHOUT_COPIES = {"binhex", "bzip2", "datfile", "gzip", "mar300", "mar345", "mz", "xz", "zip", "elf"}


@pytest.mark.parametrize("format", fk.formats(), ids=lambda format: format.name)
def test_every_format(format):
    files = [path.read_bytes() for path in sorted(DUMPS.glob(f"{format.name}.*bin"))]
    outcomes = Counter(
        examine_edits(files[seed % len(files)], format, seed, files[seed // 2 % len(files)])
        for seed in range(120)
    )
    assert outcomes["written"] + outcomes["copied"] > 10
    assert outcomes["copied"] or format.name in WITHOUT_COPIES


@pytest.mark.parametrize("batch", range(4))
def test_random_structs(batch):
    outcomes = Counter()
    for seed in range(60 * batch, 60 * batch + 60):
        chance = random.Random(seed)
        inner, draw = schema(chance)
        item = (
            c.Struct("index" / c.Computed(c.this._index), "x" / inner)
            if seed % 5 == 0
            else c.Struct("x" / inner)
        )
        layout = c.Struct(
            "size" / c.Int32ub, "items" / c.FixedSized(c.this.size, c.PrefixedArray(c.Byte, item))
        )
        files = [bytearray(fk.build({"items": [{"x": draw()} for _ in range(4)]}, layout)) for _ in range(2)]
        for _ in range(3):  # where it hits padding or a flag, it makes spelling
            files[0][chance.randrange(4, len(files[0]))] ^= chance.choice([0, 0, 2])
        format = fk.Format("random", layout)
        outcomes.update(
            examine_edits(bytes(files[0]), format, f"{seed} {n}", bytes(files[1])) for n in range(6)
        )
    assert outcomes["copied"] > 80
    assert outcomes["refused"] > 10


def random_rule(chance, rules, depth):
    """The name of a new rule, and a function that spells a text of it in some way."""
    name = f"r{len(rules)}"
    rules[name] = None
    if not depth or chance.random() < 0.2:
        rules[name], texts = chance.choice(
            [
                ("INT", ["1", "007", "-3", "+4"]),
                ("DECIMAL", ["1.50", "2.", "1e3"]),
                ("STRING", ['"a"', r'"\u0041"']),
            ]
        )
        return name, lambda: chance.choice(texts)
    (one, spell_one), (other, spell_other) = (random_rule(chance, rules, depth - 1) for _ in range(2))

    def gap():
        return chance.choice(["", "", " ", "\n  ", " # why\n"])

    def several(spell, joint):
        return joint.join(gap() + spell() + gap() for _ in range(chance.randint(1, 3)))

    rules[name], spell = chance.choice(
        [
            (f'"(" {one} ":" {other} ")"', lambda: f"({gap()}{spell_one()}:{gap()}{spell_other()})"),
            (f'"[" {one} ("," {one})* "]"', lambda: f"[{several(spell_one, ',')}]"),
            (f'"<" ({one} ";")+ ">"', lambda: f"<{several(spell_one, ';')};>"),
            (
                f'"x"i {one} ("&" {other})? "."',
                lambda: f"X {spell_one()} {chance.choice(['', '&' + spell_other()])} .",
            ),
        ]
    )
    return name, spell


@pytest.mark.parametrize("batch", range(3))
def test_random_grammars(batch):
    outcomes = Counter()
    for seed in range(20 * batch, 20 * batch + 20):
        chance, rules = random.Random(seed), {}
        name, spell = random_rule(chance, rules, 3)
        body = "".join(f"{rule}: {text}\n" for rule, text in rules.items())
        format = grammar(f'start: line*\nline: "@" {name} "!" tail\ntail: INT\n%ignore /\\s+|#.*/\n{body}')
        texts = ["\n".join(f"@{spell()} !{n}" for n in range(3)) + end for end in ("", "\n")]
        data, donor = texts[0].encode(), texts[1].replace("\n", "\r\n").encode()
        outcomes.update(examine_edits(data, format, f"{seed} {n}", donor) for n in range(15))
    assert outcomes["copied"] > 80


@pytest.mark.parametrize("format", fk.formats(), ids=lambda format: format.name)
def test_a_span_is_the_same_in_a_part_of_the_file_as_in_the_whole(format):
    data = format.sample.read_bytes()
    whole = fk.parse(data, format)
    leaves = list(whole.walk())
    assert whole._input.traced.trace
    for leaf in random.Random(0).sample(leaves, min(len(leaves), 40)):
        for steps in {leaf.steps, leaf.steps[:-1]}:
            assert fk.parse(data, format).span(steps) == whole.span(steps), steps
