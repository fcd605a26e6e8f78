import struct

import pytest
from checks import lossless, through_json
from damage import assert_breach, assert_survives_damage, built, patched, reported, sample_of

import formatkit as fk

# Points DS at the text, prints it and exits.
CODE = bytes.fromhex("b8 0000 8ed8 ba 1100 b409 cd21 b8 004c cd21") + b"Hello\r\n$"
PROGRAM = {
    "min_extra_paragraphs": 16,
    "sp": 256,
    "relocations": [{"segment": 0, "offset": 1}],
    "load_module": CODE,
}
SAMPLE = fk.build(PROGRAM, "mz")


def stub_of(signature, pages=1, last=0x50):
    head = struct.pack("<2s13H32xI", b"MZ", last, pages, 0, 4, 0, 0xFFFF, 0, 0, 0, 0, 0, 64, 0, 0x50)
    return head + bytes(16) + signature + b"the real program".ljust(200)


def test_the_sample_is_what_the_builder_makes():
    assert sample_of("mz") == SAMPLE
    assert struct.unpack_from("<2s4H", SAMPLE) == (b"MZ", 32 + len(CODE), 1, 1, 2)
    document = lossless(SAMPLE, "mz")
    assert (fk.detect(SAMPLE).name, reported(SAMPLE, "mz"), document.view("image")) == ("mz", [], CODE)
    assert document.view("relocations").to_pylist() == [{"segment": 0, "offset": 1}]


def test_text_that_starts_with_the_signature_is_no_program():
    with pytest.raises(fk.FormatError, match="no known format"):
        fk.detect(b"MZ is how this sentence happens to start.")


def test_a_full_last_page_is_stored_as_zero():
    data = built(PROGRAM, "mz", {"load_module": bytes(1024 - 32), "overlay": b"more"})
    assert struct.unpack_from("<2H", data, 2) == (0, 2)
    assert fk.parse(data).view("overlay") == b"more"


def test_the_header_grows_with_its_text_and_table_and_the_rest_is_unchanged():
    document = fk.parse(built(PROGRAM, "mz", {"padding": b"(c)", "linker_data": b"LZ", "overlay": b"debug"}))
    document.root.padding = b"a much longer note, " * 30
    document.root.linker_data = b"packed by a packer with a long name" * 3
    document.root.relocations += [{"segment": 1, "offset": number} for number in range(50)]
    root = fk.parse(document.build()).root
    assert (root.load_module, root.overlay, root.padding) == (CODE, b"debug", b"a much longer note, " * 30)
    assert (root.relocation_count, root.relocations_offset) == (51, 133)


def test_a_checksum_follows_an_edit():
    document = fk.parse(built(PROGRAM, "mz", {"checksum": 1}))
    document.root.load_module = CODE + b"!"
    data = document.build()
    assert sum(struct.unpack(f"<{len(data) // 2}H", data)) & 0xFFFF == 0xFFFF


def test_too_many_relocations_are_refused():
    with pytest.raises(fk.BuildError, match=r"relocation_count: .*65536"):
        built(PROGRAM, "mz", {"relocations": [{"segment": 0, "offset": 0}] * 65536})


@pytest.mark.parametrize("signature", [b"PE\0\0", b"LE", b"LX", b"NE"])
def test_a_stub_names_its_newer_format_and_keeps_its_size(signature):
    data = stub_of(signature)
    (finding,) = fk.validate(data, "mz").findings
    assert (finding.code, finding.severity) == ("mz.newer-format", "warning")
    assert (
        "only the DOS stub was checked" in finding.message
        and f"({signature[:2].decode()})" in finding.message
    )
    document = lossless(data, "mz")
    assert through_json(document, plain=True).build() == data
    document.root.load_module += b"\x90"
    with pytest.raises(fk.BuildError, match="a stub cannot change its size"):
        document.build()


@pytest.mark.parametrize(("signature", "size"), [(b"PE\0\0", 24), (b"LX", 172)])
def test_a_newer_header_that_is_cut_off_is_an_error(signature, size):
    assert fk.validate(stub_of(signature)[: 0x50 + size]).ok
    data = stub_of(signature)[: 0x50 + size - 1]
    assert [code for code, severity, _ in reported(data, "mz") if severity == "error"] == ["mz.new-header"]
    lossless(data, "mz")


def test_a_stub_may_state_more_than_the_file_has():
    assert fk.validate(stub_of(b"PE\0\0", pages=3)).ok
    assert not fk.validate(stub_of(b"XX", pages=3)).ok


def test_the_smallest_programs_load_their_header():
    data = struct.pack("<2s13H", b"MZ", 30, 1, 0, 1, 0, 0xFFFF, 0, 0, 0, 12, 0, 0, 0) + b"\xcd\x20"
    assert lossless(data, "mz").view("image") == data[16:]
    assert_breach(data, "mz", "header-size", "warning", "header_paragraphs")


def test_a_table_after_the_module_is_read():
    data = patched(SAMPLE, "mz", "relocations_offset", bytes([len(SAMPLE)])) + b"\3\0\0\0"
    assert lossless(data, "mz").view("relocations")["offset"].to_pylist() == [3]
    assert reported(data, "mz") == [("mz.table-place", "warning", "relocations")]


@pytest.mark.parametrize(
    ("code", "severity", "path", "stored"),
    [
        ("signature", "warning", "signature", b"ZM"),
        ("checksum", "info", "checksum", b"\1"),
        ("extra-memory", "warning", "max_extra_paragraphs", b"\1\0"),
        ("overlay-number", "info", "overlay_number", b"\1"),
        ("entry-point", "warning", "ip", b"\xff"),
        ("relocation-target", "error", "relocations[0]", b"\0\x10"),
    ],
)
def test_rules(code, severity, path, stored):
    assert_breach(patched(SAMPLE, "mz", path, stored), "mz", code, severity, path)


def test_rules_on_sizes():
    data = built(PROGRAM, "mz", {"max_extra_paragraphs": 16, "ss": 100})
    assert_breach(data, "mz", "stack", "warning", "ss")
    data = patched(SAMPLE, "mz", "last_page_size", b"\0\2") + bytes(512)
    assert_breach(data, "mz", "last-page-size", "warning", "last_page_size")
    assert reported(SAMPLE[:-1], "mz") == [("mz.truncated", "error", "load_module")]


def test_damage():
    assert_survives_damage(SAMPLE, "mz")
