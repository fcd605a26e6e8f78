from pathlib import Path

import formatkit as fk

members = [
    {"name": "note", "data": b"hello"},
    {"name": "line", "method": "runs", "data": b"-" * 40},
]
Path("demo.pack").write_bytes(fk.build({"members": members}, "pack"))
