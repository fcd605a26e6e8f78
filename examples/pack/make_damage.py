from pathlib import Path

Path("bad.pack").write_bytes(Path("demo.pack").read_bytes().replace(b"hello", b"jello"))
