import binascii
import random
import shutil
import struct
import subprocess

import pytest
from checks import lossless
from damage import assert_breach, assert_survives_damage, built, reported, sample_of
from validating import formatkit

import formatkit as fk
from formatkit.schemas.binhex.codecs import RunLength, SixBit

NOTE = {"file": {"name": "Read Me", "type": "TEXT", "creator": "ttxt", "data": b"Hello" + b"!" * 9 + b"\r"}}
SAMPLE = fk.build(NOTE, "binhex")
BANNER = b"(This file must be converted with BinHex 4.0)\n\n"
FORK = random.Random(1).randbytes(3000) + b"\x90" * 300 + bytes(1000) + b"\x90"


def binary_layer(name=b"a", data=b"data", resource=b""):
    head = bytes([len(name)]) + name + struct.pack(">B8sHII", 0, b"TEXTttxt", 0, len(data), len(resource))
    return b"".join(part + binascii.crc_hqx(part, 0).to_bytes(2) for part in (head, data, resource))


def as_text(layer):
    return BANNER + b":" + SixBit().encode(RunLength().encode(layer), b"\n") + b":\n"


def test_the_sample_is_what_the_builder_makes():
    assert sample_of("binhex") == SAMPLE
    document = lossless(SAMPLE, "binhex")
    assert (fk.detect(SAMPLE).name, reported(SAMPLE, "binhex")) == ("binhex", [])
    assert (document.view("data"), document.view("resource")) == (NOTE["file"]["data"], b"")
    assert list(document.view("info").to_pylist()[0].values()) == ["Read Me", "TEXT", "ttxt", 0, 15, 0]


@pytest.mark.parametrize(
    ("stored", "expanded"),
    [
        ("11 22 90 06 33", "11 222222222222 33"),
        ("11 22 90 00 33", "11 22 90 33"),
        ("00 90 06 90 00", "000000000000 90"),
        ("2b 90 00 90 05", "2b 9090909090"),
        ("2b 90 01", "2b"),
    ],
)
def test_runs(stored, expanded):
    assert RunLength().decode(bytes.fromhex(stored)) == bytes.fromhex(expanded)


@pytest.mark.parametrize("form", ["hqx7", "hqx8"])
def test_a_longer_name_leaves_the_rest_unchanged(form):
    data = built(NOTE, "binhex", {"form": form, "file.data": FORK, "file.resource": FORK[::-1]})
    document = lossless(data, fk.detect(data))
    document.root.file.name = "Aaaaaaaa, a café’s very long name"  # noqa: RUF001
    again = fk.parse(document.build())
    assert (again.root.form, again.root.file.name) == (form, document.root.file.name)
    assert (again.view("data"), again.view("resource")) == (FORK, FORK[::-1])


def test_hqx8_is_the_binary_layer_with_its_runs_shortened():
    data = built(NOTE, "binhex", {"form": "hqx8", "file.name": "a", "file.data": b"data"})
    assert RunLength().decode(data) == binary_layer()


@pytest.mark.parametrize("line_end", [b"\n", b"\r", b"\r\n"])
def test_mail_text_and_line_ends_outlast_an_edit(line_end):
    before, after = b"From: a\n:-) see below\nIt says " + BANNER + BANNER, b"\n-- \nbye: \xa5\n"
    data = before + as_text(binary_layer(data=FORK))[len(BANNER) : -1] + after
    document = lossless(data.replace(b"\n", line_end), "binhex")
    document.root.file.name = "longer"
    edited = before + as_text(binary_layer(b"longer", FORK))[len(BANNER) : -1] + after
    assert document.build() == edited.replace(b"\n", line_end)


MAIL = b"Subject: the file\n\n" + b"Some words: many of them, line after line.\n" * 3000


@pytest.mark.parametrize(
    "data",
    [
        MAIL + SAMPLE,
        MAIL + SAMPLE.removeprefix(BANNER),
        BANNER + b"is what it says\n:-) Enjoy\n" + MAIL + SAMPLE,
    ],
    ids=["banner", "bare", "quoted"],
)
def test_the_data_is_found_after_a_long_mail(data, tmp_path):
    (tmp_path / "mail").write_bytes(data)
    assert fk.detect(tmp_path / "mail").name == "binhex"
    assert lossless(data, "binhex").view("data") == NOTE["file"]["data"]
    assert fk.validate(data).ok


@pytest.mark.parametrize("end", [b"", b":" + b"-" * 63 + b"\n"])
def test_a_long_text_is_not_taken_for_it(end):
    with pytest.raises(fk.FormatError, match="no known format"):
        fk.detect(MAIL + end)


def test_the_parts_of_a_posting_are_joined():
    lines = as_text(binary_layer(data=FORK)).splitlines(keepends=True)
    lines.insert(9, b"--- end of part 1 ---\nmore to come\n---\n")
    assert lossless(b"".join(lines), "binhex").view("data") == FORK


def test_no_size_of_file_gives_a_finding():
    for size in range(60):
        assert reported(built(NOTE, "binhex", {"file.data": FORK[:size]}), "binhex") == []


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        ("file.name", "n" * 64, "1 to 63 characters"),
        ("file.name", "日本", "mac_roman"),
        ("file.type", "LONGER", "expected 4 bytes"),
        ("form", "hqx9", "hqx7 or hqx8"),
    ],
)
def test_what_does_not_fit_is_refused(path, value, message):
    with pytest.raises(fk.BuildError, match=message):
        built(NOTE, "binhex", {path: value})


@pytest.mark.skipif(not shutil.which("unar"), reason="unar is not installed")
def test_unar_unpacks_a_converted_file(tmp_path):
    (tmp_path / "plain.dat").write_bytes(FORK)
    result = formatkit("convert", tmp_path / "plain.dat", "-o", tmp_path / "a.hqx", "--type", "BINA")
    assert result.exit_code == 0, result.output
    subprocess.run(["unar", "-q", "-D", "-o", tmp_path / "out", tmp_path / "a.hqx"], check=True)
    assert (tmp_path / "out" / "plain.dat").read_bytes() == FORK


@pytest.mark.skipif(not shutil.which("hexbin"), reason="hexbin, of macutils, is not installed")
def test_hexbin_unpacks_both_forks_wherever_the_colon_falls(tmp_path):
    for size in range(100, 150):
        (tmp_path / "a.hqx").write_bytes(
            built(NOTE, "binhex", {"file.data": FORK[:size], "file.resource": FORK})
        )
        subprocess.run(["hexbin", "-3", "a.hqx"], cwd=tmp_path, check=True, capture_output=True)
        assert [(tmp_path / f"Read_Me.{fork}").read_bytes() for fork in ("data", "rsrc")] == [
            FORK[:size],
            FORK,
        ]


def test_a_stored_name_is_never_a_path(tmp_path):
    (tmp_path / "in").mkdir()
    (tmp_path / "in" / "a.hqx").write_bytes(built(NOTE, "binhex", {"file.name": "../escaped"}))
    assert formatkit("export", tmp_path / "in" / "a.hqx", "-o", tmp_path / "in" / "a.raw").exit_code == 0
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["a.hqx", "a.raw", "in"]


@pytest.mark.parametrize(
    ("code", "severity", "path", "value"),
    [
        ("version", "warning", "file.version", 1),
        ("flags", "info", "file.flags", 0x100),
        ("surplus", "warning", "file.surplus", b"\0"),
        ("name-path", "warning", "file.name", "a/b"),
        ("banner", "warning", "preamble", ""),
        ("banner", "warning", "preamble", " " + BANNER.decode()),
        ("banner", "warning", "preamble", BANNER.decode() + " \n"),
        ("further-file", "warning", "postamble", "\n" + SAMPLE.decode()),
    ],
)
def test_rules(code, severity, path, value):
    assert_breach(built(NOTE, "binhex", {path: value}), "binhex", code, severity, path)


@pytest.mark.parametrize(
    ("code", "at", "crc_at"), [("header", 3, 21), ("data", 23, 27), ("resource", 29, 30)]
)
def test_each_crc_is_checked(code, at, crc_at):
    layer = bytearray(binary_layer(resource=b"r"))
    layer[at] ^= 1
    (finding,) = fk.validate(as_text(layer)).findings
    assert (finding.code, finding.path) == (f"binhex.{code}-crc", f"file.{code}_crc")
    assert (finding.severity, finding.span.decoded_offset) == ("error", crc_at)


FAULTS = [
    (
        "line-length",
        "warning",
        BANNER + as_text(binary_layer(data=FORK))[len(BANNER) :].replace(b"\n", b"", 1),
    ),
    ("spare-character", "warning", BANNER + b":" + SixBit().encode(binary_layer(data=b"abc"), b"\n") + b"!:"),
    ("character", "error", SAMPLE[:60] + b"7" + SAMPLE[61:]),
    ("run", "error", BANNER + b":" + SixBit().encode(b"\x90\5", b"\n") + b":"),
    ("name-size", "error", as_text(binary_layer(name=b""))),
    ("no-data", "error", BANNER),
    ("truncated", "error", SAMPLE[:-5]),
    ("truncated", "error", as_text(binary_layer()[:-3])),
]


@pytest.mark.parametrize(("code", "severity", "data"), FAULTS, ids=[fault[0] for fault in FAULTS])
def test_faults_of_the_layers(code, severity, data):
    (finding,) = fk.validate(data, "binhex").findings
    assert (finding.code, finding.severity) == (f"binhex.{code}", severity)
    assert finding.span.offset >= (0 if code == "no-data" else len(BANNER))


def test_runs_respect_the_limit():
    with pytest.raises(fk.LimitError):
        fk.parse(built(NOTE, "binhex", {"file.data": bytes(100_000)}), limits=fk.Limits(decoded=50_000))


def test_damage():
    assert_survives_damage(SAMPLE, "binhex")
