"""ELF beside pyelftools, on files from values and from the C compiler."""

import io
import shutil
import subprocess

import pytest
from checks import lossless, rows, through_json
from elftools.elf.elffile import ELFFile
from guides import run_examples

import formatkit as fk

CODE = {"is_allocated": True, "is_executable": True}


def object_file(**changes):
    symbols = [
        {},
        {"name": "start", "size": 2, "info": {"binding": "global", "type": "func"}, "section_index": 1},
    ]
    sections = [
        {},
        {"name": ".text", "type": "progbits", "flags": CODE, "alignment": 16, "data": b"\x90\xc3"},
        {"name": ".symtab", "type": "symtab", "link": 3, "info": 1, "alignment": 8, "data": symbols},
        {"name": ".strtab", "type": "strtab"},
        {"name": ".shstrtab", "type": "strtab"},
    ]
    header = {"type": "rel", "machine": "x86_64", "names_index": 4}
    return fk.build({"file_class": "elf64", "header": header, "sections": sections} | changes, "elf")


def seen_by_peer(data):
    """The names of the sections, and each symbol with the name of its section."""
    file = ELFFile(io.BytesIO(data))
    names = [section.name for section in file.iter_sections()]
    symbols = [each for table in file.iter_sections("SHT_SYMTAB") for each in table.iter_symbols()]
    homes = [
        each["st_shndx"] if isinstance(each["st_shndx"], str) else names[each["st_shndx"]] for each in symbols
    ]
    return names, [(each.name, each["st_size"], home) for each, home in zip(symbols, homes, strict=True)]


@pytest.mark.parametrize("file_class", ["elf32", "elf64"])
@pytest.mark.parametrize("byte_order", ["little", "big"])
def test_pyelftools_reads_a_build_from_values(file_class, byte_order):
    data = object_file(file_class=file_class, byte_order=byte_order)
    peer = ELFFile(io.BytesIO(data))
    assert (f"elf{peer.elfclass}", peer.little_endian) == (file_class, byte_order == "little")
    assert seen_by_peer(data) == (
        ["", ".text", ".symtab", ".strtab", ".shstrtab"],
        [("", 0, "SHN_UNDEF"), ("start", 2, ".text")],
    )
    assert peer.get_section(1).data() == b"\x90\xc3"
    assert rows(lossless(data, "elf"), "symbols", "name", "type", "binding")[1] == ("start", "FUNC", "GLOBAL")
    assert not fk.validate(data).findings


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    folder = tmp_path_factory.mktemp("elf")
    (folder / "a.c").write_text('int puts(const char *);\nint main(void) { return puts("hello") < 0; }\n')
    if not shutil.which("cc"):
        pytest.skip("there is no C compiler")
    subprocess.run(["cc", "-c", "a.c"], cwd=folder, check=True)
    subprocess.run(["cc", "a.o", "-o", "a"], cwd=folder, check=True)
    if not (folder / "a").read_bytes().startswith(b"\x7fELF"):
        pytest.skip("the C compiler makes no ELF files")
    return folder


def output_of(program, path):
    path.write_bytes(program)
    path.chmod(0o700)
    return subprocess.run([path], capture_output=True, check=True).stdout


@pytest.mark.parametrize("name", ["a.o", "a"])
def test_it_reads_what_pyelftools_does(compiled, name):
    data = (compiled / name).read_bytes()
    document, peer = lossless(data, "elf"), ELFFile(io.BytesIO(data))
    assert rows(document, "sections", "name", "address", "offset", "size") == [
        (each.name, each["sh_addr"], each["sh_offset"], each["sh_size"]) for each in peer.iter_sections()
    ]
    assert rows(document, "segments", "type", "offset", "file_size") == [
        (each["p_type"].removeprefix("PT_"), each["p_offset"], each["p_filesz"])
        for each in peer.iter_segments()
    ]
    needed = [tag.needed for each in peer.iter_sections("SHT_DYNAMIC") for tag in each.iter_tags("DT_NEEDED")]
    assert [text for tag, text in rows(document, "dynamic", "tag", "text") if tag == "NEEDED"] == needed
    assert not fk.validate(data).findings


def named(items, name):
    return next(each for each in items if each.name == name)


def test_a_new_name_leaves_the_one_that_shares_its_tail(compiled):
    document = fk.parse(compiled / "a.o")
    names, symbols = seen_by_peer(document.source)
    relocations = next(
        each for each in document.root.sections if each.name.endswith(".text") and each.type != "progbits"
    )
    assert relocations.name_offset < named(document.root.sections, ".text").name_offset
    old, relocations.name = relocations.name, ".other"
    assert seen_by_peer(document.build()) == ([".other" if name == old else name for name in names], symbols)


def test_a_program_runs_after_edits(compiled, tmp_path):
    document = fk.parse(compiled / "a")
    constants = named(document.root.sections, ".rodata")
    constants.data = constants.data.replace(b"hello", b"HELLO")
    named(document.root.sections, ".text").name = ".a.longer.name"
    named(named(document.root.sections, ".symtab").data, "main").name = "renamed"
    document.root.sections.append({"name": ".mine", "type": "progbits", "data": b"note"})
    data = document.build()
    assert output_of(data, tmp_path / "edited") == b"HELLO\n"
    assert ".a.longer.name" in [home for name, _, home in seen_by_peer(data)[1] if name == "renamed"]
    assert ELFFile(io.BytesIO(data)).get_section_by_name(".mine").data() == b"note"


def test_a_program_runs_after_a_build_from_its_values(compiled, tmp_path):
    data = through_json(fk.parse(compiled / "a"), plain=True).build()
    assert output_of(data, tmp_path / "rebuilt") == b"hello\n"


def test_indexes_follow_when_sections_come_and_go(compiled, tmp_path):
    document = fk.parse(compiled / "a.o")
    symbols = seen_by_peer(document.source)[1]
    document.root.sections.insert(1, {"name": ".first", "type": "progbits", "data": b"1"})
    document.root.sections.insert(1, {"name": ".second", "type": "progbits", "data": b"2"})
    document.root.sections.remove(named(document.root.sections, ".comment"))
    document.save(tmp_path / "b.o", strict=True)
    assert seen_by_peer((tmp_path / "b.o").read_bytes())[1] == symbols
    subprocess.run(["cc", "b.o", "-o", "b"], cwd=tmp_path, check=True)
    assert subprocess.run([tmp_path / "b"], capture_output=True, check=True).stdout == b"hello\n"


def test_symbols_that_relocations_name_cannot_move(compiled):
    document = fk.parse(compiled / "a.o")
    del named(document.root.sections, ".symtab").data[1]
    with pytest.raises(fk.BuildError, match="has their indexes"):
        document.build()


def test_the_count_of_local_symbols_follows():
    document = fk.parse(object_file())
    document.root.sections[2].data.insert(1, {"name": "own", "section_index": 1})
    assert ELFFile(io.BytesIO(document.build())).get_section(2)["sh_info"] == 2


def test_a_program_without_sections_has_its_dynamic_entries(compiled, tmp_path):
    whole = fk.parse(compiled / "a")
    data = bytearray(whole.source)
    for name in ("sections_offset", "section_count", "names_index"):
        span = whole.span(f"header.{name}")
        data[span.offset : span.offset + span.length] = bytes(span.length)
    document = lossless(bytes(data), "elf")
    assert rows(document, "dynamic") == rows(whole, "dynamic") != []
    segment = next(each for each in document.root.segments if b"hello" in each.data)
    segment.data = segment.data.replace(b"hello", b"HELLO")
    assert output_of(document.build(), tmp_path / "edited") == b"HELLO\n"


def test_what_is_loaded_cannot_grow(compiled):
    document = fk.parse(compiled / "a")
    named(document.root.sections, ".rodata").data += b"more"
    with pytest.raises(fk.BuildError, match=r"segments\[\d+\].data: what lies in it cannot move"):
        document.build()


def edited(path, value, **changes):
    document = fk.parse(object_file(**changes))
    document.set(path, value)
    return document.build()


def with_segment(**fields):
    return object_file(segments=[{"type": "load", "offset": 0, "file_size": 8} | fields])


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("code", "make"),
    [
        ("version", lambda: object_file(version=2)),
        ("entry-size", lambda: edited("header.section_entry_size", 65)),
        ("alignment", lambda: edited("sections[3].alignment", 3)),
        ("string-table", lambda: edited("sections[3].type", "progbits")),
        ("section-link", lambda: edited("sections[1].link", 9)),
        ("symbol-section", lambda: edited("sections[2].data[1].section_index", 9)),
        ("local-symbols", lambda: edited("sections[2].data", [{"info": {"binding": "weak"}}, {}])),
        (
            "section-overlap",
            lambda: object_file().replace(b"\2" + bytes(15) + b"\x10", b"\x20" + bytes(15) + b"\x10"),
        ),
        ("segment-size", lambda: with_segment(memory_size=1)),
        ("segment-address", lambda: with_segment(address=1, alignment=16)),
        ("segment-place", lambda: with_segment(offset=9999)),
    ],
)
def test_a_breach_is_found(code, make):
    assert {finding.code for finding in fk.validate(make(), "elf").findings} == {f"elf.{code}"}


def test_the_guide(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "app.o").write_bytes(object_file())
    run_examples("elf")
    assert seen_by_peer((tmp_path / "new.o").read_bytes())[1][1] == ("begin", 2, ".code")
