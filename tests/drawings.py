"""Making small AutoCAD drawings."""

import formatkit as fk
from formatkit.catalog.registry import as_format

DWG = as_format("dwg")


def xy(x, y):
    return {"x": x, "y": y}


def line(x1=0, y1=0, x2=1, y2=1, **more):
    return {"kind": "line", "start": xy(x1, y1), "end": xy(x2, y2), **more}


def text(characters, **more):
    return {"kind": "text", "insertion": xy(1, 7), "height": 0.5, "text": characters, **more}


def insert(index=0, x=0, y=0, **more):
    return {"kind": "insert", "block_index": index, "insertion": xy(x, y), **more}


def polyline(*vertices, **more):
    members = [{"kind": "vertex", "location": xy(x, y), "bulge": bulge} for x, y, bulge in vertices]
    return [{"kind": "polyline", **more}, *members, {"kind": "seqend"}]


def blocks(**definitions):
    entities = []
    for name, members in definitions.items():
        entities += [{"kind": "block", "address": name, "base_point": xy(0, 0)}, *members, {"kind": "endblk"}]
    return {
        "block_records": [{"name": name, "block_address": name} for name in definitions],
        "block_entities": entities,
    }


def xdata(*pairs):
    return [{"code": code, "value": value} for code, value in pairs]


PLATE = {
    "header": {"handling": 1, "handseed": 0x200, "codepage": 30},
    "layer_records": [{"name": "0"}, {"name": "NOTES", "color": 2}],
    "entities": [
        text("Plate %%c10", layer_index=1, handle=0x1FF),
        {"kind": "jump", "target_address": "moved", "end_address": "back"},
        *polyline((0, 0, None), (8, 0, 1), (8, 6, None), (0, 6, None), polyline_flags=1),
        insert(0, 2, 3),
        insert(1, 7, 3, x_scale=2, y_scale=2),
        {"kind": "viewport", "address": "sheet", "center": xy(6, 4), "width": 12, "height": 9, "space": 1},
    ],
    "extra_entities": [
        line(0, 3, 11, 3, address="moved", color=1, xdata=xdata(("appid_index", 0), ("string", "axis"))),
        {"kind": "jump", "target_address": "back"},
    ],
    "vx_records": [{"name": "1", "viewport_address": "sheet"}],
    **blocks(
        MARK=[text("A", insertion=xy(0, 0))], HOLE=[{"kind": "circle", "center": xy(0, 0), "radius": 0.5}]
    ),
}
SAMPLE = DWG.sample.read_bytes()


def made(*entities, **more):
    return fk.build({"entities": list(entities), **more}, "dwg")


def edited(**changes):
    return fk.build({**PLATE, **changes}, "dwg")


def codes(data):
    return [finding.code for finding in fk.validate(data, "dwg").findings]


def rows(data, view):
    return fk.parse(data, "dwg").view(view).to_pylist()
