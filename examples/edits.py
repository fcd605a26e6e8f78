"""Edit a GIF, a gzip file, and a file of someone else's Lark grammar. What is not edited keeps its bytes."""

import gzip
import json

import lark

import formatkit as fk

# Assign to fields and add to lists. Sizes and sub-blocks follow.
picture = fk.parse(fk.build({"screen": {}, "blocks": [{"pixels": [[0, 1], [1, 0]]}]}, "gif"))
picture.root.screen.width = 10
picture.root.blocks.insert(0, {"label": "comment", "text": "edited"})
print(picture.span("blocks[0].text"), fk.parse(picture.build()).root.screen.width)

# The same through JSON. The content is compressed again, and its checksum and size follow.
dump = json.loads(fk.parse(gzip.compress(b"before")).to_json())
dump["root"]["members"][0]["data"] = {"$ascii": "after"}
print(gzip.decompress(fk.from_json(json.dumps(dump)).build()))

# Any Lark parser gives editable tokens. Comments and spacing stay.
settings = lark.Lark(r"""
    start: (NAME "=" NUMBER)*
    %import common.CNAME -> NAME
    %import common (NUMBER, WS, SH_COMMENT)
    %ignore WS
    %ignore SH_COMMENT
""")
document = fk.parse(b"retries  = 3  # at most\n", settings)
document.set("start[1].NUMBER", "5")
print(document.build())

# A value that would not read back is refused.
picture.root.screen.width = 70_000
try:
    picture.build()
except fk.BuildError as error:
    print(error)
