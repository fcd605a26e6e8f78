import json
import os
import shutil
from pathlib import Path

import pyarrow.parquet as pq
import pytest
from validating import MIXED, formatkit, picture, write

from formatkit import batch
from formatkit.batch.code import Code

# The first byte chooses the columns.
VARYING = """
    import pyarrow as pa
    from construct import Byte, Struct
    import formatkit as fk

    TABLES = [{"a": pa.array([1], "int8")}, {"a": [2**40], "file": ["x"]}, {"a": ["text"]}, {"a": [0.5]}]

    @fk.view("table")
    def rows(root, *, times: int = 1):
        return pa.concat_tables([pa.table(TABLES[root.kind])] * times)

    FORMAT = fk.Format("varying", Struct("kind" / Byte), views=[rows])
"""


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def widths():
    table = pq.read_table("out.parquet")
    return sorted(zip(table["file"].to_pylist(), table["width"].to_pylist(), strict=True))


def test_a_folder_gives_one_data_set_and_accounts_for_every_file():
    write("in", MIXED)
    result = formatkit("export", "in", "-o", "out.parquet", "--jobs", "2")
    assert result.exit_code == 1
    assert "exporting the table images" in result.stderr
    assert "5 files: 2 valid, 1 invalid, 1 of no known format, 1 skipped" in result.stdout
    assert widths() == [("in/a.gif", 2), ("in/b.gif", 2)]
    assert len(json.loads(Path("out.parquet/_report.json").read_text())["files"]) == 5


def test_a_named_view_passes_over_formats_without_it():
    write("in", MIXED)
    assert batch.export("in", "out.parquet", view="members").ok
    assert pq.read_table("out.parquet", columns=["file", "size"]).to_pylist() == [
        {"file": "in/deep/d.gz", "size": 1}
    ]


def test_columns_are_united_across_parts_and_a_misfit_fails_alone(monkeypatch):
    monkeypatch.setattr("formatkit.batch.dataset._PART_FILES", 1)
    write(".", {"varying.py": VARYING} | {f"in/{kind}": bytes([kind]) for kind in range(4)})
    result = formatkit("export", "in", "--times", "2", "--schema", "varying.py", "-o", "out.parquet")
    rows = [{"file": "in/0", "a": 1, "file_in_view": None}, {"file": "in/1", "a": 2**40, "file_in_view": "x"}]
    assert pq.read_table("out.parquet").to_pylist() == [row for row in rows for _ in range(2)]
    assert (result.exit_code, result.stdout.count("[column-type]")) == (1, 2)


def test_resuming_gives_each_row_once():
    write("in", {f"{width}.gif": picture(width) for width in (1, 2, 3, 4)})
    batch.export("in", "out.parquet")
    report = Path("out.parquet/_report.json")
    report.write_text(report.read_text().partition("4.gif")[0])  # as if killed after writing the part
    write("in", {"2.gif": picture(200), "5.gif": picture(5)})
    os.remove("in/3.gif")
    assert batch.export("in", "out.parquet", resume=True).resumed == 1
    assert widths() == [("in/1.gif", 1), ("in/2.gif", 200), ("in/4.gif", 4), ("in/5.gif", 5)]


def inferring(*values):
    schema = f"""
        import pyarrow as pa, formatkit as fk
        from construct import Byte
        rows = lambda kind: pa.table({{"a": [{values!r}[kind]]}}, metadata={{"types": "inferred"}})
        FORMAT = fk.Format("kinds", Byte, views=[fk.View("rows", "table", rows)])
    """
    write(".", {"kinds.py": schema} | {f"in/{kind}": bytes([kind]) for kind in range(len(values))})


@pytest.mark.parametrize("values", [(None, {}, 2), (1, [1], 2)], ids=["not in Parquet", "no cast"])
def test_a_table_that_cannot_be_stored_fails_alone(values):
    inferring(*values)
    assert not batch.export("in", "out", schema="kinds.py").ok
    assert pq.read_table("out").to_pydict() == {"file": ["in/0", "in/2"], "a": [values[0], 2]}


def test_a_run_that_was_killed_after_widening_a_column_is_resumed(monkeypatch):
    inferring(1, 2, 3, "x")
    with monkeypatch.context() as patch:
        patch.setattr("formatkit.batch.dataset._PART_FILES", 2)
        patch.setattr("formatkit.batch.dataset.DataSet.close", lambda self, _: self.journal.out.close())
        batch.export("in", "out", schema="kinds.py")
    assert batch.export("in", "out", schema="kinds.py", resume=True).resumed == 4
    assert pq.read_table("out")["a"].to_pylist() == ["1", "2", "3", "x"]


def test_resuming_tries_a_file_again_with_the_right_password():
    schema = """
        import pyarrow as pa, formatkit as fk
        from construct import Byte, Check, Struct, this
        view = fk.View("rows", "table", lambda root: pa.table({"a": [root.a]}))
        FORMAT = fk.Format("locked", Struct("a" / Byte, Check(this._params.password == "right")), views=[view])
    """
    write(".", {"locked.py": schema, "in/a": b"1"})
    for password in "wrong", "right":
        summary = batch.export("in", "out", schema="locked.py", resume=True, password=password)
        assert summary.ok == (password == "right")


def test_the_settings_see_a_changed_ksy_file_in_a_schema_folder():
    write("own", {"format.toml": '[own]\nentry = "own.ksy"\n', "own.ksy": "seq: [{id: a, type: u1}]"})
    before = str(Code("own"))
    write("own", {"own.ksy": "seq: [{id: a, type: s1}]"})
    assert str(Code("own")) != before


def test_a_new_run_replaces_the_earlier_one():
    batch.export(write("in", {"1.gif": picture(1)}), "out.parquet")
    shutil.rmtree("in")
    batch.export(write("in", {os.fsdecode(b"\xff.gif"): picture(2)}), "out.parquet")
    assert widths() == [("in/\\udcff.gif", 2)]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("-o out.csv", "Parquet data set"),
        ("-o in/deep", "expected a new or empty folder"),
        ("-o out.parquet --view frames", "they have images, members"),
        ("-o out.parquet --view frames --format gif", "made of tables"),
    ],
)
def test_wrong_use_writes_nothing(arguments, message):
    write("in", MIXED | {"e.gz": MIXED["deep/d.gz"]})
    before = sorted(Path().rglob("*"))
    result = formatkit("export", "in", *arguments.split())
    assert result.exit_code == 2
    assert message in result.stderr
    assert sorted(Path().rglob("*")) == before
