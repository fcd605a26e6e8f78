import copy
import math
import re
import struct
from xml.etree import ElementTree

import pytest
from checks import lossless
from drawings import PLATE, SAMPLE, blocks, codes, edited, insert, line, made, polyline, rows, text, xdata, xy

import formatkit as fk


def crc16(data):
    crc = 0xC0C1
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ 0xA001 * (crc & 1)
    return crc


def patched(data, path, new):
    """With other bytes in a field, and the checksum of its record put right."""
    doc, record = fk.parse(data, "dwg"), re.match(r"\w+(\[\d+\])?", path)[0]
    first = doc.span(f"{record}.{next(iter(doc.get(record)))}").offset
    at, crc_at, result = doc.span(path).offset, doc.span(f"{record}.crc").offset, bytearray(data)
    result[at : at + len(new)] = new
    result[crc_at : crc_at + 2] = struct.pack("<H", crc16(result[first:crc_at]))
    return bytes(result)


def without_places(value):
    if isinstance(value, fk.Record):
        moving = re.compile("address|offset|size|crc|entities_end")
        return {name: without_places(value[name]) for name in value if not moving.search(name)}
    return [without_places(item) for item in value] if isinstance(value, list) else value


def test_the_sample_is_what_its_values_build():
    assert fk.build(PLATE, "dwg") == SAMPLE
    lossless(SAMPLE, "dwg")
    assert fk.detect(SAMPLE).name == "dwg"
    assert codes(SAMPLE) == []


def test_a_line_has_the_bytes_that_autocad_gives_it():
    data = made(line(2, 3, 4, 5, color=1))
    record = struct.pack("<BBHHHB4d", 1, 5, 43, 0, 0, 1, 2, 3, 4, 5)
    assert data[0x6BD:0x6BF] == struct.pack("<H", crc16(data[:0x6BD]))
    assert data[0x6CF : 0x6CF + 43] == record + struct.pack("<H", crc16(record))
    assert struct.unpack_from("<II", data, 0x14) == (0x6CF, 0x6CF + 43)


def test_views():
    kinds = [row["type"] for row in rows(SAMPLE, "entities")]
    assert kinds == ["TEXT", "LINE", "POLYLINE", *["VERTEX"] * 4, "SEQEND", "INSERT", "INSERT", "VIEWPORT"]
    assert rows(SAMPLE, "lines") == [{"x1": 0, "y1": 3, "x2": 11, "y2": 3, "z1": 0, "z2": 0, "layer": "0"}]
    assert [(row["name"], row["color"]) for row in rows(SAMPLE, "layers")] == [("0", 7), ("NOTES", 2)]
    assert [(row["text"], row["layer"]) for row in rows(SAMPLE, "texts")] == [("Plate Ø10", "NOTES")]
    assert rows(SAMPLE, "blocks")[1] == {"index": 1, "name": "HOLE", "entity_count": 1}


@pytest.mark.parametrize(
    "path",
    [
        "entities[0].text",
        "block_entities[1].text",
        "extra_entities[0].xdata[1].value",
        "layer_records[1].name",
    ],
)
def test_longer_text_leaves_the_rest_unchanged(path):
    doc = fk.parse(SAMPLE)
    doc.set(path, "a_good_deal_longer_than_it_was")
    data = doc.build()
    assert without_places(fk.parse(data).root) == without_places(doc.root)
    assert codes(data) == []
    assert [row["type"] for row in rows(data, "entities")] == [
        row["type"] for row in rows(SAMPLE, "entities")
    ]


@pytest.mark.parametrize(
    "path", ["entities[0].text", "block_entities[1].text", "extra_entities[0].xdata[1].value"]
)
def test_a_section_that_shrinks_keeps_its_sentinels(path):
    doc = fk.parse(SAMPLE)
    old = doc.get(path)
    doc.set(path, "")
    assert (len(doc.build()), codes(doc.build())) == (len(SAMPLE) - len(old), [])


@pytest.mark.parametrize("place", [0, 1, 2, 8, 11])
def test_an_inserted_entity_is_met_where_it_was_put(place):
    doc = fk.parse(SAMPLE)
    doc.root.entities.insert(place, {"kind": "point", "location": xy(1, 1)})
    assert codes(doc.build()) == []
    assert doc.view("entities")["type"].to_pylist().index("POINT") == place


def test_a_copied_polyline_has_its_own_seqend():
    doc = fk.parse(SAMPLE)
    doc.root.entities.extend(copy.deepcopy(entity) for entity in doc.root.entities[2:8])
    entities = fk.parse(doc.build()).root.entities
    assert (entities[7].owner_address, entities[-1].owner_address) == (
        entities[2].address,
        entities[-6].address,
    )


def test_flags_follow_the_optional_fields():
    doc = fk.parse(SAMPLE)
    doc.root.entities[0].rotation, doc.root.entities[0].handle = 1.5, None
    first = fk.parse(doc.build()).root.entities[0]
    assert (first.options.has_rotation, first.rotation, first.flags.has_handle) == (True, 1.5, False)


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        ("layer_records[1].name", "N" * 32, "at most 32 bytes"),
        ("entities[0].text", "x" * 65530, "from 0 to 65535"),
        ("entities[0].text", "水", "cp1252"),
        ("block_records[0].block_address", 7, "no entity has that address"),
    ],
)
def test_what_the_format_cannot_hold_is_refused(path, value, message):
    doc = fk.parse(SAMPLE)
    doc.set(path, value)
    with pytest.raises(fk.BuildError, match=message):
        doc.build()


def test_a_viewport_beyond_the_reach_of_its_record_is_refused():
    with pytest.raises(fk.BuildError, match=r"vx_records\[0\].viewport_address: .* 65535"):
        edited(entities=[text("x" * 40000), text("x" * 40000), *PLATE["entities"]])


def test_text_is_in_the_code_page_of_the_header():
    assert "Řez".encode("cp1250") in made(text("Řez"), header={"codepage": 28})


def test_every_kind_and_table_reads_back():
    corners = dict(
        zip(("first", "second", "third", "fourth"), (xy(0, 0), xy(1, 0), xy(0, 1), xy(1, 1)), strict=True)
    )
    lettering = {"insertion": xy(0, 0), "height": 1, "text": "v", "tag": "T", "vertical_alignment": "top"}
    data = made(
        {"kind": "point", "location": {"x": 1, "y": 2, "z": 3}},
        {"kind": "arc", "center": xy(0, 0), "radius": 1, "start_angle": 0, "end_angle": 1, "elevation": 2},
        {"kind": "shape", "insertion": xy(0, 0), "height": 1, "shape_number": 9},
        *({"kind": kind, **corners} for kind in ("trace", "solid", "3dface")),
        {"kind": "attdef", "prompt": "?", **lettering},
        insert(flags={"has_sequence": True}),
        {"kind": "attrib", **lettering},
        {"kind": "seqend"},
        {"kind": "dimension", "block_index": 0, "definition_point": xy(0, 0), "text_midpoint": xy(1, 1)},
        line(kind="erased_line"),
        **blocks(B=[line()]),
        **{f"{table}_records": [{"name": "N"}] for table in ("view", "ucs", "dimstyle")},
    )
    kinds = "POINT ARC SHAPE TRACE SOLID 3DFACE ATTDEF INSERT ATTRIB SEQEND DIMENSION"
    assert [row["type"] for row in rows(data, "entities")] == kinds.split()
    assert codes(data) == []
    assert fk.from_json(fk.parse(data).to_json(plain=True)).build() == data
    assert "Not drawn: 1 SHAPE" in fk.parse(data).view("svg")


@pytest.mark.parametrize(
    ("version", "release"), [(b"AC1006", "R10"), (b"AC1015", "2000"), (b"AC1099", "AC1099")]
)
def test_other_versions_are_refused_by_name(version, release):
    with pytest.raises(fk.FormatError, match=f"R11 or R12, found .*{release}") as caught:
        fk.parse(version + bytes(200))
    assert caught.value.code == "dwg.version"


def flipped(path, data=SAMPLE):
    at = fk.parse(data).span(path).offset
    return data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :]


def i32(number):
    return struct.pack("<I", number)


JUMP_ADDRESS = fk.parse(SAMPLE).root.entities[1].address
BREACHES = [
    ("crc", "header.crc", lambda: flipped("header.ltscale")),
    ("crc", "entities[0].crc", lambda: flipped("entities[0].height")),
    ("crc", "layer_records[1].crc", lambda: flipped("layer_records[1].name")),
    ("trailer-copy", "trailer.handling", lambda: patched(SAMPLE, "trailer.handling", b"\0")),
    ("trailer-size", "trailer.size", lambda: edited(trailer={"size": 1})),
    (
        "variable-count",
        "header.variable_count",
        lambda: edited(header={**PLATE["header"], "variable_count": 206}),
    ),
    ("layer-color", "layer_records[0].color", lambda: made(layer_records=[{"name": "0", "color": 0}])),
    (
        "dash-count",
        "ltype_records[0].dash_count",
        lambda: made(ltype_records=[{"name": "X", "dash_count": 13}]),
    ),
    ("radius", "entities[0].radius", lambda: made({"kind": "circle", "center": xy(0, 0), "radius": -1})),
    ("unknown-entity", "entities[0].kind", lambda: patched(made(line()), "entities[0].kind", b"\x15")),
    ("unknown-entity", "entities[0].kind", lambda: patched(made(line()), "entities[0].options", b"\1")),
    ("text-height", "entities[0].height", lambda: made(text("a", height=0))),
    ("scale", "entities[0]", lambda: made(insert(y_scale=0), **blocks(B=[line()]))),
    ("name", "layer_records[0].name", lambda: made(layer_records=[{"name": "two words"}])),
    (
        "mesh",
        "entities[0].m_count",
        lambda: made(*polyline((0, 0, None), polyline_flags=16, m_count=2, n_count=2)),
    ),
    (
        "mesh",
        "entities[1].first_vertex",
        lambda: made(
            {"kind": "polyline", "polyline_flags": 64},
            {"kind": "vertex", "first_vertex": -1},
            {"kind": "seqend"},
        ),
    ),
    ("spare-bytes", "entities[0].unknown", lambda: made(line(unknown=b"\7"))),
    ("layer-index", "entities[0].layer_index", lambda: made(line(layer_index=1))),
    ("block-index", "entities[0].block_index", lambda: made(insert())),
    ("table-index", "entities[0].ltype_index", lambda: made(line(ltype_index=1))),
    ("table-index", "entities[0].style_index", lambda: made(text("a", style_index=1))),
    ("table-index", "header.clayer", lambda: made(header={"clayer": 1})),
    ("table-index", "entities[0].xdata[0].value", lambda: made(line(xdata=xdata(("appid_index", 1))))),
    (
        "jump-target",
        "entities[1].target_address",
        lambda: patched(SAMPLE, "entities[1].target_address", i32(5)),
    ),
    (
        "jump-target",
        "entities[1].target_address",
        lambda: patched(SAMPLE, "extra_entities[1].target_address", i32(JUMP_ADDRESS)),
    ),
    ("unreachable", "extra_entities[0]", lambda: made(extra_entities=[line()])),
    ("sequence", "entities[0].kind", lambda: made({"kind": "vertex", "location": xy(0, 0)})),
    ("sequence", "entities[0].kind", lambda: made({"kind": "polyline"})),
    ("sequence", "entities[1].kind", lambda: made({"kind": "polyline"}, line())),
    (
        "seqend-owner",
        "entities[7].owner_address",
        lambda: patched(SAMPLE, "entities[7].owner_address", i32(5)),
    ),
    (
        "block-address",
        "block_records[0].block_address",
        lambda: patched(SAMPLE, "block_records[0].block_address", i32(5)),
    ),
    ("block-nesting", "block_entities[0].kind", lambda: made(block_entities=[line()])),
    ("block-cycle", "block_records[0].name", lambda: made(**blocks(A=[insert(1)], B=[insert(0)]))),
    (
        "viewport-address",
        "vx_records[0].viewport_address",
        lambda: made(vx_records=[{"name": "", "viewport_address": 5}]),
    ),
    ("handle", "entities[1].handle", lambda: made(line(handle=1), line(handle=1), header={"handseed": 2})),
    ("handle", "entities[0].handle", lambda: made(line(handle=2), header={"handseed": 2})),
    ("duplicate-name", "layer_records[1].name", lambda: made(layer_records=[{"name": "a"}, {"name": "A"}])),
    ("xdata-structure", "entities[0].xdata[0].code", lambda: made(line(xdata=xdata(("integer", 1))))),
    (
        "xdata-structure",
        "entities[0].xdata",
        lambda: made(line(xdata=xdata(("appid_index", 0), ("brace", "open")))),
    ),
    (
        "xdata-code",
        "entities[0].xdata[1].value",
        lambda: made(line(xdata=xdata(("appid_index", 0), (99, {"unknown": b"ab"})))),
    ),
]


@pytest.mark.parametrize(("code", "path", "make"), BREACHES, ids=[code for code, _, _ in BREACHES])
def test_a_breach_is_found_at_its_field(code, path, make):
    data = make()
    (finding,) = fk.validate(data, "dwg").findings
    assert (finding.code, finding.path) == (f"dwg.{code}", path)
    doc = fk.parse(SAMPLE if code == "crc" else data)
    assert finding.span == doc.span(path)
    assert code == "crc" or fk.from_json(doc.to_json()).build() == data


def test_an_entity_too_short_for_its_checksum_is_an_error():
    data = bytearray(made(line()))
    start = fk.parse(data).span("entities[0].kind").offset
    data[start], data[start + 2] = 0x15, 8  # a kind without a layout, and its size
    (error,) = [finding for finding in fk.validate(data, "dwg").findings if finding.severity == "error"]
    assert (error.code, error.path, error.span.offset) == ("dwg.entity-size", "entities[0]", start + 6)
    assert "dwg.no-sentinel" not in codes(data)


def test_records_that_are_too_small_are_refused():
    assert "dwg.record-size" in codes(patched(SAMPLE, "header.layer_table.record_size", b"\x28"))


def test_a_table_without_its_sentinels_is_read_kept_and_can_grow():
    at = fk.parse(SAMPLE).root.header.view_table.offset
    data = SAMPLE[: at - 16] + b"?" * 32 + SAMPLE[at + 16 :]
    assert codes(data) == ["dwg.no-sentinel"] * 2
    doc = fk.parse(data)
    assert fk.from_json(doc.to_json()).build() == data
    doc.root.view_records.append({"name": "NEW"})
    assert fk.parse(doc.build()).root.view_records[0].name == "NEW"


@pytest.mark.parametrize("size", [0, 3, 100, 0x6D0, 2500, len(SAMPLE) - 1])
def test_a_file_that_is_cut_short_is_an_error(size):
    with pytest.raises(fk.FormatError):
        fk.parse(SAMPLE[:size], "dwg")


def drawn(*entities, **more):
    """The paths and texts, within a square that makes one unit 116 pixels."""
    picture = fk.parse(made(line(0, 0, 10, 10), *entities, **more)).view("svg")
    return list(ElementTree.fromstring(picture).find("{*}g"))[1:]


def points(path):
    numbers = [float(number) for number in re.findall(r"-?[\d.]+", path.get("d"))]
    return [
        (round((x - 20) / 116, 2), round(10 - (y - 20) / 116, 2))
        for x, y in zip(numbers[::2], numbers[1::2], strict=True)
    ]


def test_svg_scales_rotates_and_repeats_a_block():
    copies = insert(0, 5, 1, x_scale=2, rotation=math.pi / 2, column_count=2, column_spacing=4, color=3)
    paths = drawn(copies, **blocks(B=[line(0, 0, 1, 1, color=0)]))
    assert [points(path) for path in paths] == [[(5, 1), (4, 3)], [(5, 5), (4, 7)]]
    assert paths[0].get("stroke") == "#00ff00"


def test_svg_arcs_and_bulges_go_counter_clockwise():
    arc = {"kind": "arc", "center": xy(5, 5), "radius": 2, "start_angle": math.pi, "end_angle": 0}
    for path in drawn(arc, *polyline((3, 5, 1), (7, 5, None))):
        assert points(path)[::6] == [(3, 5), (5, 3), (7, 5)]


@pytest.mark.parametrize(("start", "width"), [(-7.5, 15), (0, 16.7)], ids=["stored", "out-of-date"])
def test_svg_is_as_wide_as_its_centered_text(start, width):
    placed = {"insertion": xy(start, -3), "alignment_point": xy(0, 0), "horizontal_alignment": "middle"}
    data = made(
        {"kind": "circle", "center": xy(0, 0), "radius": 5}, text("NUM", height=6, width_factor=0.8, **placed)
    )
    picture = ElementTree.fromstring(fk.parse(data).view("svg"))
    across, up = (int(picture.get(side)) - 40 for side in ("width", "height"))
    assert across / up == pytest.approx(width / 10, abs=0.01)


def test_svg_mirrors_what_is_extruded_downward():
    (path,) = drawn(
        {"kind": "circle", "center": xy(-5, 5), "radius": 1, "extrusion": {"x": 0, "y": 0, "z": -1}}
    )
    assert points(path)[0] == (4, 5)


def test_svg_fills_a_solid_without_crossing_its_edges():
    (path,) = drawn(
        {"kind": "solid", "first": xy(1, 1), "second": xy(2, 1), "third": xy(1, 2), "fourth": xy(2, 2)}
    )
    assert (points(path)[:4], path.get("fill")) == ([(1, 1), (2, 1), (2, 2), (1, 2)], "#ffffff")


def test_svg_draws_the_visible_edges_of_a_polyface():
    mesh = polyline((1, 1, None), (2, 1, None), (1, 2, None), polyline_flags=64)
    mesh.insert(-1, {"kind": "vertex", "first_vertex": 1, "second_vertex": -2, "third_vertex": 3})
    assert [points(path) for path in drawn(*mesh)] == [[(1, 1), (2, 1)], [(1, 2), (1, 1)]]


def test_svg_leaves_out_what_is_off_frozen_or_no_number():
    layers = [{"name": "0"}, {"name": "OFF", "color": -1}, {"name": "COLD", "flags": {"is_frozen": True}}]
    assert (
        drawn(line(layer_index=1), line(layer_index=2), line(math.nan), line(space=1), layer_records=layers)
        == []
    )


def test_svg_shows_paper_space_if_model_space_is_empty():
    assert "<path" in fk.parse(made(line(space=1))).view("svg")


def test_svg_text_stays_text():
    (label,) = drawn(text("</text><script>&\1"))
    assert label.text == "</text><script>&\ufffd"


def test_svg_refuses_blocks_that_never_end():
    with pytest.raises(fk.FormatError, match="inserted in itself"):
        drawn(insert(), **blocks(A=[insert()]))
    doubling = {f"B{level}": [insert(level + 1)] * 2 for level in range(40)}
    with pytest.raises(fk.LimitError):
        drawn(insert(), **blocks(**doubling, LAST=[line()]))
