"""Installing a schema for detection, and what becomes of a broken one."""

import os
import subprocess
import sys

import pytest
from click.testing import CliRunner

import formatkit as fk
from formatkit.cli import main

CODE = """import construct, formatkit as fk
FORMAT = fk.Format("{0}", construct.Struct("magic" / construct.Const(b"{0}!"), "n" / construct.Byte))
"""
CARD = "[{0}]\nentry = 'FORMAT'\nsignature = '{0}!'\n"


def plugin(parent, name, card=None, code=None):
    folder = parent / name
    folder.mkdir()
    (folder / "format.toml").write_text(card or CARD.format(name))
    (folder / "__init__.py").write_text(code or CODE.format(name))
    return folder


def install(parent, points):
    metadata = parent / "extras-1.0.dist-info"
    metadata.mkdir()
    (metadata / "METADATA").write_text("Name: extras\nVersion: 1.0\n")
    (metadata / "entry_points.txt").write_text("[formatkit.formats]\n" + points)


def test_the_path_names_schema_folders_or_folders_of_them(tmp_path, monkeypatch):
    (tmp_path / "many").mkdir()
    plugin(tmp_path / "many", "one")
    monkeypatch.setenv("FORMATKIT_PATH", f"{tmp_path / 'many'}{os.pathsep}{plugin(tmp_path, 'two')}")
    assert [fk.detect(data).name for data in (b"one!\1", b"two!\1")] == ["one", "two"]
    assert fk.from_json(fk.parse(b"one!\7").to_json()).root.n == 7


def test_entry_points(tmp_path, monkeypatch, caplog):
    plugin(tmp_path, "packaged")
    (tmp_path / "lone_module.py").write_text(CODE.format("lone"))
    install(tmp_path, "gone = no_such_module\npackaged = packaged\nlone = lone_module:FORMAT\n")
    monkeypatch.syspath_prepend(tmp_path)
    assert fk.detect(b"GIF89a").name == "gif"
    assert "packaged" not in sys.modules
    assert fk.detect(b"packaged!\1") is sys.modules["packaged"].FORMAT
    assert fk.parse(b"lone!\2", "lone").root.n == 2
    assert "the entry point gone: there is no module no_such_module" in caplog.text


GREEDY = "[bad]\nentry = 'FORMAT'\nsignature = '.'\npriority = 9\n"


@pytest.mark.parametrize(
    ("card", "code", "words"),
    [
        ("[bad", None, "format.toml"),
        ("[bad]\nentry = 'FORMAT'\nsignature = '('", None, "the signature of bad"),
        ("[bad]\nentry = 'FORMAT'\npriority = 'high'", None, "to be an integer"),
        ("[bad]\nentry = 'FORMAT'\nsignatur = 'x'", None, "has the key 'signatur'"),
        ("[gif]\nentry = 'FORMAT'", None, "the name gif is taken"),
        (GREEDY, "x = 1\n1 / 0", "__init__.py:2: ZeroDivisionError"),
        (GREEDY, "def (", "__init__.py:1: SyntaxError"),
        (GREEDY, "raise SystemExit(3)", "SystemExit"),
        (GREEDY, "FORMAT = 5", "is no formatkit.Format"),
        (
            GREEDY + "probe = 'probe'",
            CODE.format("bad") + "probe = lambda data: data.nothing",
            "AttributeError",
        ),
    ],
)
def test_a_broken_plugin_is_reported_and_stops_no_other(tmp_path, monkeypatch, caplog, card, code, words):
    plugin(tmp_path, "bad", card, code)
    plugin(tmp_path, "good")
    monkeypatch.setenv("FORMATKIT_PATH", str(tmp_path))
    assert fk.parse(b"good!\1").root.n == 1
    assert fk.detect(b"GIF89a").name == "gif"
    assert words in caplog.text


def test_start_up_without_plugins_does_not_load_package_metadata():
    code = (
        "import sys, formatkit; formatkit.detect(b'GIF89a'); assert 'importlib.metadata' not in sys.modules"
    )
    assert subprocess.run([sys.executable, "-P", "-c", code], check=False).returncode == 0


def test_a_file_imports_its_neighbours_and_a_variable_can_be_chosen(tmp_path):
    (tmp_path / "neighbouring_parts.py").write_text("from construct import *\nword = Struct('n' / Int16ub)\n")
    (tmp_path / "main.py").write_text("from neighbouring_parts import *\nwords = word[2]\n")
    assert fk.parse(b"\0\1\0\2", fk.load_schema(tmp_path / "main.py")).root == [{"n": 1}, {"n": 2}]
    assert fk.parse(b"\0\1", fk.load_schema(f"{tmp_path / 'main.py'}:word")).root == {"n": 1}
    with pytest.raises(fk.SchemaError, match="named 'other'"):
        fk.load_schema(f"{tmp_path / 'main.py'}:other")


def test_show_prints_the_tree_so_far_and_the_bytes_around_a_failure(tmp_path):
    (tmp_path / "pair.py").write_text(
        "from construct import *\npair = Struct('n' / Byte, 'end' / Const(b'ok'))"
    )
    result = CliRunner().invoke(main, ["show", "-", "--schema", str(tmp_path / "pair.py")], input=b"\7no\x1b")
    assert result.exit_code == 1
    assert "n = 7" in result.output
    row, carets = result.stdout.strip().splitlines()[-2:]
    assert row.split() == ["0x0", "07", "6e", "6f", "1b", ".no."]
    assert carets.index("^^") == row.index("6e")


@pytest.mark.parametrize("name", ["zip", "zip_of_mine"])
def test_a_common_format_gives_way_to_a_plugin(tmp_path, monkeypatch, name):
    folder = plugin(tmp_path, name, f"[{name}]\nentry = 'FORMAT'\nsignature = 'PK'\n")
    monkeypatch.setenv("FORMATKIT_PATH", str(folder))
    assert fk.detect(b"PK\3\4").card.folder == folder
