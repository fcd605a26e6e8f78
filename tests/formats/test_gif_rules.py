"""Each rule with a file that breaks it. The files are put together from bytes, apart from the builder."""

import io
import random
from struct import pack

import pytest
from PIL import Image

import formatkit as fk

CLEAR, END = 4, 5
TWO_COLORS = b"\0\0\0\xff\xff\xff"
AT = 19  # the first block, after a screen with two colours


def codes(*numbers, width=3):
    size = -(-len(numbers) * width // 8)
    return sum(number << width * at for at, number in enumerate(numbers)).to_bytes(size, "little")


def chunked(data):
    return bytes([len(data)]) + data + b"\0" if data else b"\0"


def image(data=None, *, left=0, width=1, flags=0, code_size=2):
    data = codes(CLEAR, 1, END) if data is None else data
    return pack("<c4HBB", b",", left, 0, width, 1, flags, code_size) + chunked(data)


def control(flags=0, index=0):
    return pack("<3sBHBx", b"!\xf9\4", flags, 0, index)


def text(characters=b"a", *, left=0, cell=1, color=0):
    return pack("<3s4H4B", b"!\1\x0c", left, 0, 2, 1, cell, 1, color, 0) + chunked(characters)


def gif(*blocks, version=b"89a", width=2, flags=0x80, background=0, aspect=0, end=b";"):
    head = b"GIF" + version + pack("<HH3B", width, 1, flags, background, aspect) + TWO_COLORS * (flags >> 7)
    return head + b"".join(blocks) + end


IMAGE = image()
LOOP = b"!\xff\x0bNETSCAPE2.0\3\1\0\0\0"
DATA = AT + 12  # the codes of the first image

BREACHES = [
    ("version", "warning", gif(IMAGE, version=b"88a"), 3, 3),
    ("needs-89a", "warning", gif(control(), IMAGE, version=b"87a"), 3, 3),
    ("reserved-in-87a", "warning", gif(IMAGE, version=b"87a", aspect=49), 12, 1),
    ("reserved-in-87a", "warning", gif(IMAGE, version=b"87a", flags=0x88), 10, 1),
    ("reserved-in-87a", "warning", gif(image(flags=0x20), version=b"87a"), AT + 9, 1),
    ("background-index", "warning", gif(IMAGE, background=2), 11, 1),
    ("no-image", "warning", gif(), AT, 1),
    ("empty-area", "warning", gif(image(codes(CLEAR, END), width=0)), AT + 5, 2),
    ("outside-screen", "warning", gif(image(left=2)), AT + 1, 2),
    ("outside-screen", "warning", gif(text(left=1), IMAGE), AT + 3, 2),
    ("reserved-bits", "warning", gif(image(flags=0x08)), AT + 9, 1),
    ("reserved-bits", "warning", gif(control(0x20), IMAGE), AT + 3, 1),
    ("unused-table-size", "info", gif(image(flags=1)), AT + 9, 1),
    ("no-color-table", "warning", gif(IMAGE, flags=0), 13 + 9, 1),
    ("code-size", "warning", gif(image(codes(512, 1, 513, width=10), code_size=9)), AT + 10, 1),
    ("color-index", "warning", gif(image(codes(CLEAR, 2, END))), DATA - 1, 4),
    ("no-clear-code", "warning", gif(image(codes(1, END))), DATA - 1, 3),
    ("no-end-code", "warning", gif(image(codes(CLEAR, 1))), DATA - 1, 3),
    ("no-end-code", "warning", gif(image(codes(CLEAR, 1, 1), width=2)), DATA - 1, 4),
    ("surplus-pixels", "warning", gif(image(codes(CLEAR, 1, 1, END))), DATA - 1, 4),
    ("surplus-pixels", "warning", gif(image(codes(CLEAR, 1, 6, END), width=2)), DATA - 1, 4),
    ("surplus-pixels", "warning", gif(image(codes(CLEAR, 1, 7))), DATA - 1, 4),
    ("data-after-end-code", "warning", gif(image(codes(CLEAR, 1, END) + b"\0")), DATA - 1, 5),
    ("lzw-code", "error", gif(image(codes(CLEAR, 7, END))), DATA - 1, 4),
    ("pixels-missing", "error", gif(image(width=2)), DATA - 1, 4),
    ("disposal", "warning", gif(control(4 << 2), IMAGE), AT + 3, 1),
    ("endless-wait", "info", gif(control(2), IMAGE), AT + 4, 2),
    ("transparent-index", "warning", gif(control(1, index=2), IMAGE), AT + 6, 1),
    ("unused-control", "warning", gif(control(), control(), IMAGE), AT, 8),
    ("unused-control", "warning", gif(IMAGE, control()), AT + len(IMAGE), 8),
    ("non-ascii-text", "warning", gif(b"!\xfe" + chunked(b"\xe9"), IMAGE), AT + 2, 3),
    ("empty-text", "warning", gif(b"!\xfe\0", IMAGE), AT + 2, 1),
    ("text-color", "warning", gif(text(color=2), IMAGE), AT + 13, 1),
    ("text-grid", "warning", gif(text(cell=3), IMAGE), AT + 7, 2),
    ("text-grid", "warning", gif(text(cell=0), IMAGE), AT + 7, 2),
    ("text-control", "warning", gif(text(b"\n"), IMAGE), AT + 15, 3),
    ("duplicate-loop", "warning", gif(LOOP, LOOP, IMAGE), AT + len(LOOP) + 3, 11),
    ("identifier", "warning", gif(b"!\xff\x0b" + bytes(11) + b"\0", IMAGE), AT + 3, 11),
    ("unknown-extension", "warning", gif(b"!\x2a\0", IMAGE), AT + 1, 1),
    ("comment-position", "info", gif(control(), b"!\xfe" + chunked(b"a"), IMAGE), AT + 8, 5),
    ("control-size", "warning", gif(b"!\xf9" + chunked(bytes(5)), IMAGE), AT + 2, 1),
    ("bytes-between-blocks", "warning", gif(IMAGE, b"\0\0", IMAGE), AT + len(IMAGE), 2),
    ("no-trailer", "warning", gif(IMAGE, end=b""), AT + len(IMAGE), 0),
    ("trailing-bytes", "warning", gif(IMAGE, end=b";xy"), AT + len(IMAGE) + 1, 2),
    ("truncated", "error", gif(IMAGE)[: AT + 2], AT + 1, 1),
]


@pytest.mark.parametrize(
    ("code", "severity", "data", "offset", "length"), BREACHES, ids=[b[0] for b in BREACHES]
)
def test_a_breach_is_the_only_finding_and_has_its_span(code, severity, data, offset, length):
    found = [(f.code, f.severity, f.span.offset, f.span.length) for f in fk.validate(data, "gif").findings]
    assert found == [(f"gif.{code}", severity, offset, length)]


def test_a_stray_byte_ends_the_blocks():
    found = {(f.code, f.span.offset) for f in fk.validate(gif(IMAGE, end=b"?;")).findings}
    assert found == {("gif.stray-byte", AT + len(IMAGE)), ("gif.trailing-bytes", AT + len(IMAGE))}


def test_every_rule_has_a_breach():
    assert {rule.code for rule in fk.detect(gif()).rules} <= {f"gif.{breach[0]}" for breach in BREACHES}


def test_a_file_with_each_kind_of_block_is_clean():
    assert fk.validate(gif(LOOP, b"!\xfe" + chunked(b"hi"), control(1), IMAGE, text())).findings == []


@pytest.mark.parametrize("colors", [2, 4, 16, 256])
def test_the_code_streams_of_pillow_and_of_the_builder_are_clean(colors):
    pick = random.Random(colors)
    for width in [*range(1, 70), 30_000]:
        pixels = pick.choices(range(colors), k=width)
        picture, file = Image.frombytes("L", (width, 1), bytes(pixels)), io.BytesIO()
        picture.save(file, "GIF")
        values = {"screen": {}, "color_table": [[0, 0, 0]] * colors, "blocks": [{"pixels": [pixels]}]}
        assert fk.validate(file.getvalue()).findings == []
        assert fk.validate(fk.build(values, "gif")).findings == []
