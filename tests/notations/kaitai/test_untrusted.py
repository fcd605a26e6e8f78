"""A schema runs no code, and the limits bound it."""

import zlib
from functools import reduce
from operator import getitem

import pytest

import formatkit as fk


def chain(first, step, count):
    """Instances `v0` to `vCOUNT`, each made of the one before."""
    steps = [f"  v{index + 1}: {{value: '{step.replace('@', f'v{index}')}'}}" for index in range(count)]
    return "\n".join(["seq: [{id: n, type: u1}]", "instances:", f"  v0: {{value: '{first}'}}", *steps])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("doc: !!python/object/apply:os.getcwd []", "has no meaning in a schema"),
        ("instances: {a: {value: \"__import__('os').getcwd()\"}}", "cannot go on with"),
        ("instances: {a: {value: \"'x'.__class__\"}}", "has no method '__class__'"),
        ("doc: " + "[" * 100_000, "nested more than 100 deep|nesting depth"),
        ("doc: &a [*a]", "no complete value has the anchor"),
        (
            "-a0: &a0 [x]\n" + "".join(f"-a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(40)),
            "aliases repeat",
        ),
        ("instances: {a: {value: " + "-" * 9000 + "a}}", "nested more than 200 deep"),
        ("instances: {a: {value: " + "9" * 9000 + "}}", "is no integer of at most"),
    ],
    ids=range(8),
)
def test_a_hostile_text_is_refused(write, text, message):
    with pytest.raises(fk.SchemaError, match=message):
        fk.load_schema(write(text))


@pytest.mark.parametrize(
    ("first", "step", "message"),
    [
        ("n + 1", "@ * @", "more than 4096 bits"),
        ("n + 1", "1 << @", "too large|more than 4096 bits"),
        ("n.to_s", "@ + @", "work limit"),
        ("n.to_s", 'f"{@}{@}"', "work limit"),
        ("[n]", "[@, @]", "work limit"),
        ("n.to_s", "(n == 0 ? 1 : @).as<u4> * 999", "expected a number"),
    ],
)
def test_values_cannot_grow_without_end(write, first, step, message):
    doc = fk.parse(b"\7", fk.load_schema(write(chain(first, step, 60))))
    with pytest.raises(fk.FormatError, match=message):
        doc.root.v60  # noqa: B018
    assert doc.root.n == 7


def test_an_instance_is_evaluated_once_however_often_it_is_named(write):
    assert fk.parse(b"\1", fk.load_schema(write(chain("n", "@ + @", 200)))).root.v200 == 2**200


def test_types_that_read_nothing_cannot_multiply(write):
    types = [f"  t{n}: {{seq: [{{id: a, type: t{n + 1}}}, {{id: b, type: t{n + 1}}}]}}" for n in range(60)]
    schema = fk.load_schema(write("\n".join(["seq: [{id: a, type: t0}]", "types:", *types, "  t60: {}"])))
    with pytest.raises(fk.LimitError, match="work limit"):
        fk.parse(b"", schema)
    with pytest.raises(fk.BuildError, match="decoded limit"):
        fk.build({}, schema, limits=fk.Limits(decoded=1 << 22))


def test_instances_cannot_multiply(write):
    text = """
        instances:
          top: {pos: 0, type: tree(1)}
          plain: {pos: 0, type: u1}
        types:
          tree:
            params: [{id: number, type: u8}]
            seq: [{id: data, size-eos: true}]
            instances:
              left: {pos: 0, type: tree(2 * number)}
              right: {pos: 0, type: tree(2 * number + 1)}
        """
    root = fk.parse(b"\7" * 500, fk.load_schema(write(text))).root
    assert (root.plain, root.top.left.right.number) == (7, 5)
    with pytest.raises(fk.LimitError, match="work limit"):
        reduce(getitem, ["left"] * 100, root.top)


def test_an_instance_past_a_limit_leaves_the_others(write):
    text = """
        instances:
          endless: {pos: 0, size: 0, repeat: expr, repeat-expr: 0xffff_ffff}
          bomb: {pos: 0, size-eos: true, process: zlib}
          deep: {pos: 0, type: deep}
          plain: {pos: 0, type: u1}
        types:
          deep: {seq: [{id: inner, type: deep}]}
        """
    root = fk.parse(
        zlib.compress(bytes(1 << 20)), fk.load_schema(write(text)), limits=fk.Limits(decoded=1000)
    ).root
    for name, limit in {"endless": "work", "bomb": "decoded", "deep": "nesting"}.items():
        with pytest.raises(fk.LimitError, match=f"{limit} limit"):
            root[name]
    assert root.plain == 0x78


def test_a_long_chain_of_types_is_refused(write):
    types = [f"  t{n}: {{seq: [{{id: a, type: t{n + 1}}}]}}" for n in range(200)]
    with pytest.raises(fk.SchemaError, match=r"types\.t99: it lies more than 100 different types deep"):
        fk.load_schema(write("\n".join(["seq: [{id: a, type: t0}]", "types:", *types, "  t200: {}"])))
