"""Values of small ChemDraw documents."""

import formatkit as fk


def thing(tag, id=0, *children, **properties):
    given = [{"tag": name.lstrip("_"), "value": value} for name, value in properties.items()]
    return {"tag": tag, "id": id, "contents": [*given, *children]}


def node(id, x=0, y=0, *children, **properties):
    return thing("node", id, *children, _2d_position={"x": x << 16, "y": y << 16}, **properties)


def bond(id, begin, end, **properties):
    return thing("bond", id, bond_begin=begin, bond_end=end, **properties)


def caption(text, font_id=3, **more):
    return thing("text", text={"runs": [{"font_id": font_id}], "text": text}, **more)


def made(*children, **properties):
    return fk.build({"document": thing("document", 0, *children, **properties)}, "cdx")
