"""CIF 2.0, held against PyCifRW."""

import io
import json

import CifFile
import pytest
from checks import lossless, rows, through_json
from hypothesis import given, settings
from hypothesis import strategies as st

import formatkit as fk
from formatkit.schemas.cif import File

HEAD = "#\\#CIF_2.0\ndata_a\n"
THREE = "'" * 3


def parsed(text):
    document = lossless((HEAD + text).encode(), "cif")
    assert through_json(document, plain=True).root == document.root
    return document


def pycifrw_reads(data):
    return CifFile.ReadCif(io.BytesIO(data), grammar="2.0")["a"]["_t"]


def with_value(value):
    file = File.new("cif", version="2.0")
    file.add_block("a").add_pair("_t", value)
    return file.build()


@pytest.mark.parametrize(
    ("written", "value"),
    [
        ("[]", []),
        ("[ a 'b c'\n # remark\n [1 ?] ]", ["a", "b c", ["1", "?"]]),
        ("[a\n;b\nc\n;\n]", ["a", "b\nc"]),
        ("{}", {}),
        ("{'a':1 \"b c\": [x] '':{'n':'2'}}", {"a": "1", "b c": ["x"], "": {"n": "2"}}),
        ("{'data':x}", {"data": "x"}),
        (f'{THREE}it\'s\n"so"{THREE}', 'it\'s\n"so"'),
        ('"""""a"""', '""a'),
        (THREE * 2, ""),
        ("''", ""),
        ("a'b#c", "a'b#c"),
        ("Å→𐘾", "Å→𐘾"),
        ("\n;\\\nfol\\\nded\nline\n;", "folded\nline"),
        ("\n;>>\\\n>>;a\n>>;\n;", ";a\n;"),
        ("\n;> \\\\\n> a \\\n> b\n;", "a b"),
    ],
)
def test_values(written, value):
    document = parsed(f"_t {written}\n")
    assert File(document)["a"].column("_t")[0] == pycifrw_reads(document.source) == value
    (text,) = document.view("items")["value"].to_pylist()
    assert (text if isinstance(value, str) else json.loads(text)) == value


PIECES = [*"aé1.;#_$[]{}'\" \n\\:", THREE, '"""', "\n;", "data_", "loop_"]
TEXTS = st.lists(st.sampled_from(PIECES), max_size=5).map("".join)


@settings(max_examples=150, deadline=None)
@given(
    st.recursive(
        TEXTS,
        lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(["k", "'", ""]), inner),
        max_leaves=3,
    )
)
def test_any_value_is_written(value):
    data = with_value(value)
    assert File.read(data)["a"].column("_t")[0] == value
    assert fk.validate(data).findings == []


@pytest.mark.parametrize(
    "value",
    ["a[1]", "{", 'it\'s "so"', "a\n;b", f'{THREE}\n;"""', "\\\nx", ["a b", [], {"k": "é"}]],
    ids=repr,
)
def test_pycifrw_reads_what_is_written(value):
    assert pycifrw_reads(with_value(value)) == value


def test_lists_in_a_category():
    document = parsed("loop_ _c.v _c.m _c.t [1 2.5(3)] [[1] [2 3]] {'k':1} ? [] [a]")
    assert rows(document, "category", name="c", uncertainties=True) == [
        ([1, 2.5], [None, 0.3], [[1], [2, 3]], '{"k": "1"}'),
        (None, None, [], '["a"]'),
    ]


def test_the_version_decides_what_brackets_and_quotes_mean():
    document = fk.parse(b"data_a\n_x 'it's so'\n_y a[1]  # note\n")
    document.root.version = "2.0"
    assert document.build().decode() == HEAD + "_x \"it's so\"\n_y 'a[1]'  # note\n"
    document = parsed("_x [1]\n")
    document.root.version = None
    with pytest.raises(fk.BuildError, match=r"entries\[0\].value"):
        document.build()


def test_blocks_are_streamed():
    assert [block.entries[0].value for block in fk.records(f"{HEAD}_x [1] data_b _x [2]".encode())] == [
        ["1"],
        ["2"],
    ]


@pytest.mark.parametrize(
    ("text", "codes"),
    [
        (f"_Δ é _{'x' * 80} 1", []),
        ("_x {'k':1 'k':2}", ["duplicate-key"]),
        ("_É 1 _e\u0301 2", ["duplicate-tag"]),
        ("_x a[1]", ["reserved-character"]),
        ("_x \x85", ["control-character"]),
        ("loop_ _x _y [1 2]", ["loop-shape", "empty-loop"]),
        ("_x\n;open", ["unclosed-text-field"]),
        ("_x 'it's'", ["syntax"]),
        ("_x [1 2", ["syntax"]),
        ("_x [[1][2]]", ["syntax"]),
        ("_x {k:1}", ["syntax"]),
    ],
)
def test_findings(text, codes):
    assert {finding.code for finding in fk.validate((HEAD + text).encode()).findings} == {
        f"cif.{c}" for c in codes
    }


def test_deep_lists_meet_the_limit():
    with pytest.raises(fk.LimitError):
        fk.parse((HEAD + "_x " + "[" * 100_000).encode())


def test_a_cbf_cannot_be_of_this_version():
    with pytest.raises(fk.FormatError, match="is not supported"):
        fk.parse(HEAD.encode(), "cbf")
