"""A rule runs or is refused."""

import construct as c
import pytest
from construct import Byte, Struct, this

import formatkit as fk


def narrow(on, code="pic.width", severity="error"):
    return fk.Rule(code, severity, on=on, holds=this.width > 0, message="no width")


def codes(data, layout, *, own=(), further=()):
    return [
        each.code for each in fk.validate(data, fk.Format("pic", layout, rules=own), rules=further).findings
    ]


def head():
    return Struct("width" / Byte)


WRAPPED = {
    "prefixed": (c.Prefixed(Byte, head()), b"\x01\x00"),
    "sized": (fk.Sized(1, head()), b"\x00"),
    "choice": (c.Select(Struct(c.Const(b"x"), "width" / Byte), head()), b"\x00"),
    "switch": (c.Switch(1, {1: head()}), b"\x00"),
    "focus": (c.FocusedSeq("it", c.Const(b"x"), "it" / head()), b"x\x00"),
    "tunnel": (c.ProcessXor(1, head()), b"\x01"),
    "validator": (c.ExprValidator(head(), lambda value, _: True), b"\x00"),
    "bits": (c.BitStruct("width" / c.Octet, "digest" / c.Bytewise(c.Bytes(1))), b"\x00\x00"),
    "flags": (c.FlagsEnum(Byte, width=1), b"\x00"),
    "grammar": (fk.Grammar("%import bff (UINT)\nstart: width\nwidth: UINT"), b"0"),
}


@pytest.mark.parametrize("kind", WRAPPED)
def test_a_rule_on_what_stands_for_a_struct_runs(kind):
    layout, data = WRAPPED[kind]
    assert codes(data, Struct("it" / layout), own=[narrow(layout)]) == ["pic.width"]
    assert codes(data, Struct("it" / fk.Named("size", layout)), further=[narrow("size")]) == ["pic.width"]


def test_a_rule_on_a_choice_of_a_grammar_runs_on_each_alternative():
    layout = fk.Grammar(
        '%import bff (UINT)\nstart: step+\nstep: "a" width -> a | "b" width -> b\nwidth: UINT'
    )
    assert codes(b"a0b1b0", layout, own=[narrow("step")]) == ["pic.width"] * 2


def test_a_structure_goes_by_the_name_on_its_reference_page():
    layout = Struct("head" / head(), "tail" / Struct("width" / Byte, "height" / Byte))
    assert codes(b"\x00\x00\x00", layout, further=[narrow("root.tail")]) == ["pic.width"]


def test_a_rule_without_a_structure_runs_on_a_root_that_is_a_list():
    assert codes(b"\x00", Byte[1], own=[fk.Rule("pic.never", "error", holds=False, message="no")]) == [
        "pic.never"
    ]


HEAD = head()
LIST = HEAD[1]
IDLE = [
    (Struct("head" / HEAD), narrow("haed"), "no structure 'haed'"),
    (Struct("head" / HEAD), narrow("screen"), "no structure 'screen'"),
    (Struct("head" / HEAD), narrow(head()), "not used"),
    (Struct("heads" / LIST), narrow(LIST), "no struct"),
    (Struct(HEAD), narrow(HEAD), "without a name"),
    (c.ExprAdapter(HEAD, lambda value, _: value.width, None), narrow(HEAD), "under an adapter"),
    (c.Union(0, "head" / HEAD), narrow(HEAD), "runs as Python code"),
    (HEAD, narrow(HEAD, severity="Error"), "expected error, warning or info"),
    (HEAD, narrow(()), "expected constructs or names"),
    (HEAD, narrow(this.head), "expected constructs or names"),
    (HEAD, fk.Rule("pic.width", "error", holds=this.width in (1, 2)), "always true"),
]


@pytest.mark.parametrize(("layout", "rule", "message"), IDLE)
@pytest.mark.parametrize("given_as", ["own", "further"])
def test_a_rule_that_could_never_run_is_refused(layout, rule, message, given_as):
    with pytest.raises(fk.SchemaError, match=message):
        codes(b"\x00", layout, **{given_as: [rule]})


def test_a_misspelt_severity_in_the_layout_is_refused():
    with pytest.raises(fk.SchemaError, match="found 'Error'"):
        codes(b"\x00", Struct("sum" / fk.Verified(Byte, 1, "pic.sum", "Error")))


def test_a_rule_for_another_format_is_passed_over():
    others = [narrow("screen", "gif.width"), narrow("screen", "site.width"), narrow(head(), "site.other")]
    assert codes(b"\x00", HEAD, own=others[:1], further=others) == []


def test_a_file_of_rules_with_a_lost_condition_is_refused(tmp_path):
    source = "import formatkit as fk\nfrom construct import this\nR = fk.Rule('a.b', 'error', holds=0 < this.x < 9)"
    (tmp_path / "rules.py").write_text(source)
    with pytest.raises(fk.SchemaError, match=r"rules\.py:3: a chain of comparisons"):
        fk.load_rules(tmp_path / "rules.py")
