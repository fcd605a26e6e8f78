import copy
import math

import pytest
from drawings import PLATE, SAMPLE, blocks, codes, edited, insert, line, made, rows, text, xdata, xy

import formatkit as fk
from formatkit.schemas.dwg.crc import crc16

pytestmark = pytest.mark.filterwarnings("error::formatkit.BuildWarning")


WIDE = {f"{space}{end}": xy(at, at) for space in ("ext", "pext") for end, at in (("min", -9), ("max", 9))}


def box(doc, prefix="ext"):
    header = fk.parse(doc.build()).root.header
    return (*header[f"{prefix}min"].values(), *header[f"{prefix}max"].values())


def test_indexes_follow_their_records_in_every_table():
    tables = {
        f"{table}_records": [{"name": "A"}, {"name": "B"}]
        for table in ("style", "ltype", "appid", "ucs", "dimstyle")
    }
    dimension = {
        "kind": "dimension",
        "block_index": 1,
        "definition_point": xy(0, 0),
        "text_midpoint": xy(1, 1),
    }
    data = made(
        text(
            "a",
            layer_index=1,
            ltype_index=1,
            style_index=1,
            xdata=xdata(("appid_index", 1), ("layer_index", 1), ("integer", 1)),
        ),
        line(ltype_index=0x7FFE),
        insert(1),
        dimension | {"dimstyle_index": 1},
        header=WIDE | {"clayer": 1, "textstyle": 1, "celtype": 1, "ucsname": 1},
        layer_records=[{"name": "0"}, {"name": "B", "ltype_index": 1}],
        **tables,
        **blocks(A=[line()], B=[line(layer_index=1)]),
    )
    doc = fk.parse(data)
    for name in (*tables, "layer_records"):
        doc.root[name].insert(1, {"name": "NEW"})
    doc.root.block_records.reverse()
    root = fk.parse(doc.build()).root
    label, inherited, placed, measured = root.entities
    assert (label.layer_index, label.ltype_index, label.style_index) == (2, 2, 2)
    assert fk.column(label.xdata, "value") == [2, 2, 1]
    assert (inherited.ltype_index, placed.block_index, measured.block_index, measured.dimstyle_index) == (
        0x7FFE,
        0,
        0,
        2,
    )
    assert [root.header[name] for name in ("clayer", "textstyle", "celtype", "ucsname", "pucsname")] == [
        2,
        2,
        2,
        2,
        -1,
    ]
    assert (root.layer_records[2].ltype_index, root.block_entities[4].layer_index) == (2, 2)
    assert root.header.extmin.x == -9


def test_a_layer_that_is_in_use_cannot_be_removed():
    doc = fk.parse(SAMPLE)
    del doc.root.layer_records[1]
    with pytest.raises(fk.BuildError, match=r"entities\[0\].layer_index: .*layer_records\[1\]"):
        doc.build()
    doc.root.entities[0].layer_index = 0
    assert [row["layer"] for row in rows(doc.build(), "texts")] == ["0"]


def test_text_without_a_style_stays_in_the_one_that_was_first():
    doc = fk.parse(SAMPLE)
    doc.root.style_records.insert(0, {"name": "NEW"})
    root = fk.parse(doc.build()).root
    assert (root.entities[0].style_index, root.block_entities[1].style_index) == (1, 1)
    doc = fk.parse(
        edited(style_records=[{"name": "A"}, {"name": "B"}], header=PLATE["header"] | {"textstyle": 1})
    )
    del doc.root.style_records[0]
    with pytest.raises(fk.BuildError, match=r"entities\[0\]: .*style_records\[0\]"):
        doc.build()


def test_a_renamed_block_has_one_name():
    definitions = blocks(ARROW=[line()], **{"*D": []})
    definitions["block_entities"][0] |= {"name": "ARROW", "path": "ARROW"}
    definitions["block_entities"][3]["name"] = "*D0"
    doc = fk.parse(made(header={"dimblk": "ARROW"}, **definitions))
    doc.root.block_records[0].name = "TICK"
    root = fk.parse(doc.build()).root
    assert (root.block_entities[0].name, root.block_entities[0].path, root.header.dimblk) == ("TICK",) * 3
    assert codes(doc.build()) == []
    doc.root.block_entities[0].name = "OTHER"
    assert codes(doc.build()) == ["dwg.block-name"]


def test_the_extents_grow_and_shrink():
    doc = fk.parse(made(line(), line(2, 2, 3, 3), header=WIDE))
    doc.root.entities[0].start.x = -4
    assert box(doc) == (-4, 0, 0, 3, 3, 0)
    doc = fk.parse(doc.build())
    del doc.root.entities[0]
    assert box(doc) == (2, 2, 0, 3, 3, 0)
    doc.root.entities.clear()
    assert box(doc) == (1e20,) * 3 + (-1e20,) * 3


@pytest.mark.parametrize(
    ("entity", "expected"),
    [
        (
            {"kind": "circle", "center": xy(1, 1), "radius": 3, "elevation": 2, "thickness": 10},
            (-2, -2, 2, 4, 4, 12),
        ),
        (
            {"kind": "arc", "center": xy(0, 0), "radius": 2, "start_angle": 0.3, "end_angle": 2},
            (2 * math.cos(2), 2 * math.sin(0.3), 0, 2 * math.cos(0.3), 2, 0),
        ),
        (insert(0, 5, 5, x_scale=2, rotation=math.pi / 2), (4, 5, 0, 5, 7, 0)),
        (line(layer_index=1), (0, 0, 0, 1, 1, 0)),
    ],
    ids=["thick", "arc", "block", "layer-off"],
)
def test_the_extents_of_a_new_entity(entity, expected):
    doc = fk.parse(made(layer_records=[{"name": "0"}, {"name": "OFF", "color": -1}], **blocks(B=[line()])))
    doc.root.entities.append(entity)
    assert box(doc) == pytest.approx(expected, abs=1e-4)


def test_each_space_has_its_own_extents_and_a_block_counts_in_both():
    doc = fk.parse(made(insert(), insert(0, 7, 7, space=1), header=WIDE, **blocks(B=[line()])))
    doc.root.entities[1].insertion = copy.copy(doc.root.block_entities[1].end)
    assert (box(doc)[0], box(doc, "pext")) == (-9, (1, 1, 0, 2, 2, 0))
    doc.root.block_entities[1].end.y = 5
    assert (box(doc), box(doc, "pext")) == ((0, 0, 0, 1, 5, 0), (1, 1, 0, 2, 6, 0))


def test_extents_stay_after_a_change_of_looks_and_where_they_are_assigned():
    doc = fk.parse(made(line(), header=WIDE))
    doc.root.entities[0].color = 3
    assert box(doc) == (-9, -9, 0, 9, 9, 0)
    doc.root.entities[0].end.x = 50
    doc.root.header.extmax.x = 60
    assert box(doc) == (-9, -9, 0, 60, 9, 0)


def test_extents_that_were_never_worked_out_stay_so():
    doc = fk.parse(made(line()))
    doc.root.entities.append(line(5, 5))
    assert box(doc)[0] == 1e20


def test_a_shape_keeps_the_extents_from_shrinking_and_warns_when_it_moves():
    shape = {"kind": "shape", "insertion": xy(0, 0), "height": 1, "shape_number": 9}
    doc = fk.parse(made(shape, line(), header=WIDE))
    doc.root.entities[1].end.x = 50
    assert box(doc) == (-9, -9, 0, 50, 9, 0)
    doc.root.entities[0].insertion.x = 70
    with pytest.warns(fk.BuildWarning, match="extents may lack a SHAPE"):
        doc.build()
    with pytest.raises(fk.BuildError, match="extents"):
        doc.build(strict=True)


def test_a_spare_slot_of_a_table_moves_without_a_warning():
    doc = fk.parse(made(line(), view_records=[{"name": "A leftover from an earlier save"}]))
    data, table = bytearray(doc.source), doc.root.header.view_table
    count_at, start, end = doc.span("header.view_table.record_count").offset, table.offset, table.offset + 153
    data[count_at], data[start : start + 16] = 0, data[end : end + 16]
    data[0x6BD:0x6BF] = crc16(bytes(data[:0x6BD])).to_bytes(2, "little")
    doc = fk.parse(bytes(data))
    doc.root.entities.append(line())
    assert doc.build(strict=True).index(b"earlier save") > data.index(b"earlier save")


def test_the_handle_seed_stays_above_a_new_handle():
    doc = fk.parse(SAMPLE)
    doc.root.entities.append(line(handle=0x300))
    root = fk.parse(doc.build()).root
    assert (root.header.handseed, root.trailer.handseed, codes(doc.build())) == (0x301, 0x301, [])
