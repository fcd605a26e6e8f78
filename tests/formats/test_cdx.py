import struct
import zlib

import pytest
from cdx_objects import bond, caption, made, node, thing
from checks import lossless, through_json

import formatkit as fk
from formatkit.catalog.registry import as_format
from formatkit.schemas.cdx.tags import OBJECTS, PROPERTIES

CDX = as_format("cdx")
HEADER = b"VjCD0100\4\3\2\1" + bytes(10) + b"\0\x80" + bytes(4)


def raw(tag, data):
    return struct.pack("<HH", tag, len(data)) + data


def wrapped(*items):
    return HEADER + b"".join(items) + bytes(4)


def fonts(code_page=1252):
    return {"fonts": [{"id": 3, "code_page": code_page, "name": "Arial"}]}


def acetate():
    fragment = thing(
        "fragment",
        2,
        node(3, 74, 115),
        node(4, 100, 100),
        node(5, 100, 70, caption("O"), node_element=8),
        node(6, 126, 115, caption("O-"), node_element=8, atom_charge=-1),
        bond(7, 3, 4),
        bond(8, 4, 5, bond_order=2),
        bond(9, 4, 6),
    )
    return made(thing("page", 1, fragment), name="acetate", font_table=fonts())


SAMPLE = CDX.sample.read_bytes()


def codes(data):
    return [finding.code for finding in fk.validate(data, "cdx").findings]


def test_the_sample_is_what_its_values_build():
    assert acetate() == SAMPLE
    assert lossless(SAMPLE, None).format is CDX
    assert codes(SAMPLE) == []


def test_a_bond_has_the_bytes_of_the_specifications_example():
    example = "0580 1d000000 0406 0400 15000000 0506 0400 16000000 0006 0200 0200 0306 0200 0100 0000"
    assert made(bond(29, 21, 22, bond_order=2, bond_double_position=1)) == wrapped(bytes.fromhex(example))


def test_views():
    doc = fk.parse(SAMPLE)
    assert doc.view("atoms").to_pylist()[3] == {
        "id": 6,
        "element": 8,
        "charge": -1,
        "isotope": 0,
        "type": "element",
        "label": "O-",
        "x": 126,
        "y": 115,
        "parent": 2,
    }
    assert doc.view("atoms")["element"].to_pylist() == [6, 6, 8, 8]
    assert [(row["begin"], row["end"], row["order"]) for row in doc.view("bonds").to_pylist()] == [
        (3, 4, 1),
        (4, 5, 2),
        (4, 6, 1),
    ]
    assert [(row["text"], row["parent"]) for row in doc.view("texts").to_pylist()] == [("O", 5), ("O-", 6)]


@pytest.mark.parametrize("size", [50, 0xFFFE, 0xFFFF, 70000])
def test_a_longer_name_leaves_the_rest_unchanged(size):
    doc = fk.parse(SAMPLE)
    doc.root.document.contents[0].value = "n" * size
    length = struct.pack("<H", size) if size < 0xFFFF else struct.pack("<HI", 0xFFFF, size)
    assert doc.build() == SAMPLE.replace(b"\7\0acetate", length + b"n" * size)
    assert fk.parse(doc.build()).root == doc.root


def test_a_long_length_on_a_short_value_is_kept():
    doc = lossless(wrapped(struct.pack("<HHI", 8, 0xFFFF, 2) + b"ab"), "cdx")
    assert through_json(doc, plain=True).build() == wrapped(raw(8, b"ab"))


@pytest.mark.parametrize(
    ("tag", "stored", "value"),
    [
        ("atom_charge", b"\xfe", -2),
        ("atom_charge", struct.pack("<i", 1 << 23), 0.5),
        ("bond_order", b"\xff\xff", 0xFFFF),
        ("node_type", b"\5\0", "fragment"),
        ("visible", b"\0", False),
        ("ignore_warnings", b"", True),
        ("ignore_warnings", b"\0", False),
        ("mole_weight", struct.pack("<d", 1.5), 1.5),
        ("2d_position", struct.pack("<2i", 1, 2), {"y": 1, "x": 2}),
        ("3d_position", struct.pack("<3i", 1, 2, 3), {"x": 1, "y": 2, "z": 3}),
        ("bounding_box", struct.pack("<4i", 1, 2, 3, 4), {"top": 1, "left": 2, "bottom": 3, "right": 4}),
        ("node_attachments", struct.pack("<H2I", 2, 7, 8), [7, 8]),
        ("atom_element_list", struct.pack("<h2H", -2, 7, 8), {"count": -2, "members": [7, 8]}),
        ("atom_generic_list", b"\1\0\3\0\0\0R", {"count": 1, "members": [{"runs": [], "text": "R"}]}),
        ("color_table", struct.pack("<4H", 1, 2, 3, 4), [{"red": 2, "green": 3, "blue": 4}]),
        ("utf8_text", b"\0\0" + "水".encode(), {"runs": [], "text": "水"}),
    ],
)
def test_typed_values(tag, stored, value):
    data = wrapped(raw(PROPERTIES[tag][0], stored))
    assert lossless(data, "cdx").root.document.contents[0] == {"tag": tag, "value": value}
    assert made(**{tag: value}) == data


def test_an_object_tags_value_has_its_type():
    data = made(thing("object_tag", object_tag_type="double", object_tag_value=2.5))
    assert raw(0x0D05, struct.pack("<d", 2.5)) in data


@pytest.mark.parametrize(
    ("code_page", "encoding", "text"), [(1250, "cp1250", "Ř"), (10000, "mac-roman", "é"), (0, "cp1252", "°")]
)
def test_text_is_in_the_code_page_of_its_font(code_page, encoding, text):
    data = made(caption(text), font_table=fonts(code_page))
    assert data.endswith(text.encode(encoding) + bytes(6))
    assert fk.parse(data).view("texts")["text"].to_pylist() == [text]


def test_a_utf8_copy_with_a_stray_byte_gives_way_to_the_text():
    twins = raw(0x0700, b"\0\0\x9630 \xb0C"), raw(0x0709, b"\0\0\x9630 \xc2\xb0C")
    data = wrapped(struct.pack("<HI", OBJECTS["text"], 1), *twins, bytes(2))
    assert fk.parse(data).view("texts")["text"].to_pylist() == ["\N{EN DASH}30 °C"]


def test_text_that_its_font_cannot_hold_is_refused():
    with pytest.raises(fk.BuildError, match="cp1252"):
        made(caption("水"), font_table=fonts())


def test_every_tag_has_one_name_and_keeps_any_bytes():
    tags = [tag for tag, _ in PROPERTIES.values()]
    assert len({*tags, *OBJECTS.values()}) == len(tags) + len(OBJECTS)
    data = wrapped(*(raw(tag, b"\1\0\2\xff"[:size]) for tag in tags for size in (0, 1, 3, 4)))
    assert through_json(fk.parse(data)).build() == data


def test_user_defined_tags_are_kept_without_a_finding():
    data = wrapped(struct.pack("<HI", 0xC001, 9), raw(0x4000, b"abc"), bytes(2))
    doc = lossless(data, "cdx")
    assert doc.root.document.contents == [
        {"tag": 0xC001, "id": 9, "contents": [{"tag": 0x4000, "value": {"unknown": b"abc"}}]}
    ]
    assert through_json(doc, plain=True).build() == data
    assert codes(data) == []


def test_an_odd_width_is_kept_until_the_value_outgrows_it():
    doc = fk.parse(wrapped(raw(0x0A00, b"\1")))
    doc.root.document.contents[0].value = 2
    assert doc.build() == wrapped(raw(0x0A00, b"\2"))
    doc.root.document.contents[0].value = 300
    assert doc.build() == wrapped(raw(0x0A00, b"\x2c\1"))


def nested(depth):
    return wrapped(struct.pack("<HI", 0x8002, 0) * depth, bytes(2 * depth))


def test_objects_nested_100_000_deep_are_refused_clearly():
    with pytest.raises(fk.LimitError, match="nested too deeply, past the nesting limit of 256") as caught:
        fk.parse(nested(100_000))
    assert len(HEADER) < caught.value.span.offset < 2000
    assert "cdx.limit" in codes(nested(100_000))


def test_objects_nested_200_deep_are_read_and_written():
    assert through_json(fk.parse(nested(200))).build() == nested(200)


def test_every_cut_is_an_error():
    for size in range(0, len(SAMPLE) - 2, 3):
        with pytest.raises(fk.FormatError) as caught:
            fk.parse(SAMPLE[:size], "cdx")
        assert caught.value.code == "truncated"


def test_pictures():
    packed = zlib.compress(b"metafile")
    doc = fk.parse(
        made(
            thing(
                "embedded_object",
                4,
                png=b"png",
                compressed_enhanced_metafile=packed,
                compressed_ole_object=packed[:5],
            )
        )
    )
    assert doc.view("pictures").to_pylist()[0] == {"id": 4, "format": "png", "size": 3}
    assert (doc.view("picture"), doc.view("picture", index=1)) == (b"png", b"metafile")
    for index, message in [(2, "cut short"), (3, "no picture 3")]:
        with pytest.raises(fk.FormatError, match=message):
            doc.view("picture", index=index)


FIRST, SECOND = "document.contents[0]", "document.contents[1]"
BREACHES = [
    ("byte-order", "byte_order", SAMPLE[:8] + bytes(4) + SAMPLE[12:]),
    ("reserved", "reserved", SAMPLE[:12] + b"\1" + SAMPLE[13:]),
    ("no-document-tag", "document.tag", SAMPLE[:23] + b"\0" + SAMPLE[24:]),
    ("integer-width", f"{FIRST}.value", wrapped(raw(0x0402, b"\6"))),
    ("value-size", f"{FIRST}.value", wrapped(raw(0x0200, b"\6"))),
    ("unlisted-tag", f"{FIRST}.tag", wrapped(raw(0x0835, b"\1"))),
    ("element", f"{FIRST}.value", made(node_element=119)),
    ("bond-end", f"{SECOND}.contents[1].value", made(node(1), bond(2, 1, 3))),
    ("bond-end", f"{SECOND}.tag", made(node(1), thing("bond", bond_begin=1))),
    ("bond-loop", f"{SECOND}.tag", made(node(1), bond(2, 1, 1))),
    ("no-id", f"{SECOND}.contents[0].value", made(node(0), bond(2, 0, 1), node(1))),
    ("value-range", f"{FIRST}.value", made(node_type=40)),
    (
        "bond-fragment",
        f"{SECOND}.contents[1].contents[1].value",
        made(node(1), thing("fragment", 2, node(3), bond(4, 3, 1))),
    ),
    (
        "duplicate-bond",
        f"{FIRST}.contents[3].tag",
        made(thing("fragment", 1, node(2), node(3), bond(4, 2, 3), bond(5, 3, 2))),
    ),
    ("reference", f"{FIRST}.value", made(node(1), reaction_step_products=[1, 2])),
    ("reference", f"{FIRST}.value", made(represents_property=[{"id": 5, "property_tag": 0x0421}])),
    ("duplicate-id", f"{SECOND}.id", made(node(1), node(1))),
    ("reused-id", f"{SECOND}.contents[0].id", made(node(1), thing("group", 2, node(1)))),
    ("font", f"{SECOND}.contents[0].value.runs[0].font_id", made(caption("a", 4), font_table=fonts())),
    ("color", f"{SECOND}.value", made(color_table=[], foreground_color=2)),
    ("style-run", f"{FIRST}.value.runs[0].start", made(comment={"runs": [{"start": 2}], "text": "a"})),
    ("text-copy", f"{FIRST}.contents[1].value.text", made(caption("a", utf8_text={"text": "b"}))),
]


@pytest.mark.parametrize(("code", "path", "data"), BREACHES, ids=[code for code, _, _ in BREACHES])
def test_a_breach_is_found_at_its_field(code, path, data):
    (finding,) = fk.validate(data, "cdx").findings
    assert (finding.code, finding.path, finding.span) == (
        f"cdx.{code}",
        path,
        lossless(data, "cdx").span(path),
    )


@pytest.mark.parametrize(
    ("code", "data"), [("no-end-marker", SAMPLE[:-2]), ("trailing-bytes", SAMPLE + b"\0")]
)
def test_other_endings_are_named_and_kept(code, data):
    assert codes(data) == [f"cdx.{code}"]
    assert through_json(lossless(data, "cdx"), plain=True).build() == SAMPLE


def test_a_big_endian_file_is_refused_by_name():
    with pytest.raises(fk.FormatError, match="big-endian"):
        fk.parse(SAMPLE[:8] + b"\1\2\3\4" + SAMPLE[12:])
