from pathlib import Path

import formatkit as fk

gifcaps = fk.load_schema("gifcaps")
screen = {"device": "screen", "width": 320, "height": 200, "color_bits": 4, "color_resolution": 0}
data = fk.build({"version": "87a", "protocol": "error_correcting", "modes": [screen]}, gifcaps)
print(data)

document = fk.parse(data, gifcaps)
document.root.modes.append(screen | {"device": "printer", "width": 2400, "color_bits": 1})
document.save("two.gifcaps")
print(document.build())

Path("bad.gifcaps").write_bytes(b"#87a;1;0,320,wide,4,0\r")
