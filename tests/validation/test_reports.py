import gzip
import json
import subprocess
import sys
from xml.etree import ElementTree

import pytest
from validating import BROKEN, GOOD, MIXED, PATIENCE, QUIRKY, formatkit, picture, write

import formatkit as fk
from formatkit.checking.excerpts import excerpt


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(write(tmp_path, MIXED))


def test_text_shows_the_bytes_and_folds_repeats():
    write(".", {"e.gif": picture(comments=["é"] * 6)})
    result = formatkit("validate", "e.gif")
    assert result.exit_code == 0
    assert result.output.splitlines() == [
        "e.gif: offset 21 (0x15): warning: expected 7-bit ASCII, found 'é' [gif.non-ascii-text]",
        "  in blocks[0].text; specification: 24, 25",
        "  00000010 | 09 09 09 21 fe 02 c3 a9 00 21 fe 02 c3 a9 00 21  ...!.....!.....!",
        "           |                ^^ ^^ ^^ ^^",
        "  and 5 more, at offset 27, offset 33, offset 39, ... (6 in all)",
        "e.gif: valid gif (6 warnings)",
    ]
    assert str(fk.validate("e.gif")) + "\n" == result.output
    assert formatkit("validate", "e.gif", "--verbose").output.count("[gif.non-ascii-text]") == 6


def test_text_shows_the_line_of_a_text_file():
    grammar = """
        import formatkit as fk
        FORMAT = fk.Format("pairs", fk.Grammar(__file__.replace(".py", ".lark")))
    """
    lark = 'start: pair+\npair: key "=" value "\\n"\nkey: /[a-z]+/\nvalue: /[0-9]+/\n'
    write(".", {"pairs.py": grammar, "pairs.lark": lark, "p.txt": "a=1\nbb=x\n"})
    lines = formatkit("validate", "p.txt", "--schema", "pairs.py").output.splitlines()
    assert lines[0].startswith("p.txt:2:4: error: expected")
    assert lines[2:4] == ["     2 | bb=x", "       |    ^"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-32"])
def test_carets_allow_for_wide_characters_and_escapes(encoding):
    before, marked = "ab\r\n語\x1b=", "xy"
    data, start = f"{before}{marked};\nnext".encode(encoding), len(before.encode(encoding))
    span = fk.Span(start, len((before + marked).encode(encoding)) - start, 2, 4)
    assert excerpt(data, span).splitlines() == ["   2 | 語\\x1b=xy;", "     |        ^^"]


def test_an_excerpt_of_a_long_line_is_short():
    line, carets = excerpt(b"a" * 10**6 + b"X" + b"b" * 10**6, fk.Span(10**6, 1, 1, 10**6 + 1)).splitlines()
    assert len(line) < 120
    assert line.index("X") == carets.index("^")


@pytest.mark.parametrize("size", [15, 16])
def test_the_end_of_the_file_is_marked_after_its_last_byte(size):
    row, carets = excerpt(b"\xaa" * size, fk.Span(size, 0)).splitlines()
    assert carets.index("^") == row.rindex("aa") + 3


def test_the_shape_of_json():
    result = formatkit("validate", "b.gif", "--report", "json")
    report = json.loads(result.stdout)
    assert report.pop("settings").keys() == {"version", "format", "limits", "rules", "ignore", "strict"}
    assert report["files"][0].pop("stamp")
    assert "^^ ^^" in report["files"][0]["findings"][0].pop("excerpt")
    counts = {"files": 1, "valid": 1, "invalid": 0, "unknown": 0, "skipped": 0, "unreadable": 0, "failed": 0}
    finding = {
        "code": "gif.trailing-bytes",
        "severity": "warning",
        "message": "expected the end of the data, found 2 more bytes",
        "path": "",
        "span": {"offset": len(GOOD), "length": 2, "line": None, "column": None, "decoded_offset": None},
        "section": "",
    }
    codes = [{"code": "gif.trailing-bytes", "severity": "warning", "findings": 1, "files": 1}]
    assert report == {
        "formatkit_report": 1,
        "files": [{"file": "b.gif", "format": "gif", "status": "valid", "ok": True, "findings": [finding]}],
        "complete": True,
        "ok": True,
        "summary": counts | {"remaining": 0, "formats": {"gif": counts}, "codes": codes},
    }


def test_the_shape_of_junit():
    suites = ElementTree.fromstring(formatkit("validate", ".", "absent", "--report", "junit").stdout_bytes)
    cases = {case.get("name"): [child.tag for child in case] for case in suites.iter("testcase")}
    assert cases == {
        "./a.gif": [],
        "./b.gif": ["system-out"],
        "./deep/c.gif": ["failure"],
        "./deep/d.gz": [],
        "./notes.txt": ["skipped"],
        "absent": ["error"],
    }
    totals = [
        sum(int(suite.get(key)) for suite in suites) for key in ("tests", "failures", "errors", "skipped")
    ]
    assert totals == [6, 1, 1, 1]
    assert suites.find(".//failure").get("type") == "gif.truncated"


def test_the_summary_counts_by_format_and_code():
    assert formatkit("validate", ".").output.splitlines()[-9:] == [
        "format  files  valid  invalid",
        "gif         3      2        1",
        "gzip        1      1        0",
        "",
        "code                severity  findings  files",
        "gif.truncated       error            1      1",
        "gif.trailing-bytes  warning          1      1",
        "",
        "5 files: 3 valid, 1 invalid, 1 of no known format",
    ]


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        ("b.gif", 0),
        ("b.gif --strict", 1),
        ("b.gif --strict --ignore gif.trailing-bytes", 0),
        ("b.gif --strict --ignore trailing-bytes", 0),
        ("b.gif --strict --ignore other,gif.*", 0),
        ("b.gif --strict --ignore gzip.trailing-bytes", 1),
        ("deep", 1),
        ("deep --include *.GZ", 0),
        ("notes.txt", 1),
        ("notes.txt --ignore unknown-format", 0),
        (". --include *.txt --strict", 0),
        ("a.gif absent --ignore *", 2),
        ("a.gif --resume", 2),
        ("a.gif -o a.gif", 2),
        ("a.gif --timeout 0", 2),
    ],
)
def test_exit_status(arguments, status):
    assert formatkit("validate", *arguments.split()).exit_code == status


def test_ignoring_from_python():
    assert fk.validate(QUIRKY).ignoring("trailing-bytes").findings == []
    assert not fk.validate(BROKEN).ignoring("trailing-bytes").ok


def test_standard_input_among_other_files():
    result = formatkit("validate", "a.gif", "-", "b.gif", input=BROKEN)
    assert "<stdin>: invalid gif" in result.output
    assert "3 files: 2 valid, 1 invalid" in result.output


def test_the_excerpt_of_a_compressed_file_is_of_its_content():
    assert " 78 79 " in fk.validate(gzip.compress(QUIRKY), "gif").findings[0].excerpt


def test_a_report_of_very_many_findings_stays_short():
    report = fk.validate(GOOD[:19] + b"!\xfe\0" * 20_000 + GOOD[19:])
    assert [finding.span.offset for finding in report.findings] == list(range(21, 21 + 3 * 20_000, 3))
    assert len(str(report).splitlines()) == 6


def test_one_small_file_needs_no_heavy_library():
    code = "from formatkit.cli import main; import sys; main(['validate', 'b.gif'], standalone_mode=False)\n"
    code += "print(*sys.modules)"
    printed = subprocess.check_output([sys.executable, "-P", "-c", code], text=True, timeout=PATIENCE).split()
    assert "[gif.trailing-bytes]" in printed
    assert not {"fsspec", "rich", "pyarrow", "distributed", "dask", "multiprocessing", "PIL"} & set(printed)
