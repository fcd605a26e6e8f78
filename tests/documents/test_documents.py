import io
import json
import os

import construct as c
import pytest
from checks import through_json
from construct import this

import formatkit as fk
from formatkit.engine import streaming as records

entry = c.Struct("name" / c.PascalString(c.Byte, "utf8") * "What it is called.", "score" / c.Int16ub)
table = c.Struct("count" / c.Int16ub, "entries" / entry[this.count])
FORMAT = fk.Format("scores", table)
DATA = b"\0\2\1a\0\5\2bc\0\6"


@pytest.fixture
def document():
    return fk.parse(DATA, FORMAT)


def test_fields_by_attribute_key_and_path(document):
    assert (
        document.root.entries[1].name
        == document.root["entries"][1]["name"]
        == document.get("entries[-1].name")
    )
    assert [(leaf.path, leaf.value, leaf.span.offset) for leaf in document.walk()][-2:] == [
        ("entries[1].name", "bc", 6),
        ("entries[1].score", 6, 9),
    ]
    assert document.outline("entries[0].name").doc == "What it is called."


@pytest.mark.parametrize(
    ("path", "message"),
    [("entries[0].nmae", "did you mean 'name'"), ("entries[2]", "it has 2 items"), ("count.x", "it is 2")],
)
def test_a_wrong_path_says_what_is_there(document, path, message):
    for use in (document.get, document.span, lambda path: document.set(path, 1)):
        with pytest.raises(fk.PathError, match=message):
            use(path)


def test_spans_and_json_follow_edits(document):
    document.set("entries[0].name", "alpha")
    assert document.span("entries[1].score") == fk.Span(13, 2)
    document.root.entries.append({"name": "", "score": 1})
    document.root.entries[2].score = 7
    assert json.loads(document.to_json())["root"]["count"] == 3
    assert document.build().endswith(b"\0\0\7")


def test_json_edited_by_hand_builds(document):
    dump = json.loads(document.to_json())
    del dump["root"]["entries"][0]
    assert fk.from_json(json.dumps(dump), FORMAT).build() == b"\0\1\2bc\0\6"


def test_json_holds_any_field_name_and_keeps_controls_from_the_terminal():
    layout = c.Struct("$hex" / c.GreedyString("utf8"))
    document = fk.parse("\x1b\x9b\u202e".encode(), layout)
    assert document.to_json().isascii() and "\x1b" not in document.to_json()
    assert through_json(document).root == document.root


def test_json_never_names_code_to_run(document):
    with pytest.raises(fk.SchemaError, match="no format is named"):
        fk.from_json(document.to_json().replace('"scores"', '"os.path"'))


def test_a_failed_save_leaves_what_was_there(document, tmp_path):
    target = tmp_path / "scores"
    target.write_bytes(b"old")
    target.chmod(0o640)
    document.root.entries[0].score = -1
    with pytest.raises(fk.BuildError):
        document.save(target)
    assert target.read_bytes() == b"old"
    document.root.entries[0].score = 5
    document.save(target)
    assert (target.read_bytes(), target.stat().st_mode & 0o777, os.listdir(tmp_path)) == (
        DATA,
        0o640,
        ["scores"],
    )


def test_gathering(document):
    entries = fk.find(document.root, "entry")
    assert fk.column(entries, "score", "i4").tolist() == [5, 6]
    assert fk.column(entries, "absent", default="-") == ["-", "-"]
    assert fk.group(entries, "name") == {"a": entries[:1], "bc": entries[1:]}
    joined, owners = fk.flatten([document.root, document.root], "entries")
    assert (joined, owners.tolist()) == (entries * 2, [0, 0, 1, 1])


def test_records_stream_across_windows_and_errors_have_their_place_in_the_file(monkeypatch):
    monkeypatch.setattr(records, "WINDOW_SIZE", 50)
    entries = [{"name": "n" * (i % 90), "score": i} for i in range(300)]
    data = fk.build({"entries": entries}, FORMAT)
    assert list(fk.records(io.BytesIO(data), FORMAT)) == entries
    seen = []
    with pytest.raises(fk.FormatError) as caught:
        seen.extend(fk.records(data[:-1], FORMAT))
    assert (len(seen), caught.value.path, caught.value.span.offset) == (
        299,
        "entries[299].score",
        len(data) - 2,
    )


def test_rules_report_every_finding_with_its_span():
    low = fk.Rule("scores.low", "warning", entry, this.score > 9, "expected over 9, found {score}", "score")
    report = fk.validate(DATA + b"!", FORMAT, rules=[low])
    assert report.ok
    assert [(finding.code, finding.path, finding.span) for finding in report.findings] == [
        ("scores.low", "entries[0].score", fk.Span(4, 2)),
        ("scores.low", "entries[1].score", fk.Span(9, 2)),
        ("scores.trailing-bytes", "", fk.Span(11, 1)),
    ]
