import io
import tarfile
import zlib

import construct as c
import pytest
from checks import lossless
from construct import this

import formatkit as fk


@pytest.mark.parametrize(("codec", "window"), [(fk.Deflate(), -15), (fk.Zlib(), 15)])
def test_a_compressed_stream_finds_its_end_and_keeps_its_bytes(codec, window):
    layout = c.Struct("data" / fk.Coded(codec), "after" / c.Byte)
    document = lossless(zlib.compress(b"abc" * 50, 0, window) + b"\7", layout)
    assert document.root == {"data": b"abc" * 50, "after": 7}
    document.root.data = b"other"
    assert zlib.decompress(document.build()[:-1], window) == b"other"


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"\2" + zlib.compress(b"abc"), "expected 2 bytes of content, found more"),
        (b"\4" + zlib.compress(b"abc"), "expected 4 bytes of content, found 3"),
        (b"\3" + zlib.compress(b"abc")[:-2], "found the end of the data"),
        (b"\3" + zlib.compress(b"abc")[:-1] + b"?", "found damage: incorrect data check"),
    ],
)
def test_a_bad_stream_is_an_error(data, message):
    with pytest.raises(fk.FormatError, match=message):
        fk.parse(data, c.Struct("size" / c.Byte, "data" / fk.Coded(fk.Zlib(), size=this.size)))


def test_inflating_stops_at_the_limit():
    with pytest.raises(fk.LimitError):
        fk.parse(zlib.compress(bytes(5000)), fk.Coded(fk.Zlib()), limits=fk.Limits(decoded=1000))


@pytest.mark.parametrize(
    ("layout", "value", "stored"),
    [
        (fk.Varint(), 0, "00"),
        (fk.Varint(), 624485, "e58e26"),
        (fk.Varint("big"), 0x2000, "c000"),
        (fk.Varint("big"), 0x0FFFFFFF, "ffffff7f"),
        (fk.Varint(signed=True), -123456, "c0bb78"),
        (fk.Varint(signed=True), 64, "c000"),
        (fk.Varint(signed=True), -64, "40"),
        (fk.Digits(4, 8, end=b"\0"), 8, b"010\0".hex()),
        (fk.Digits(4, padding="after"), 12, b"12  ".hex()),
        (fk.Digits(4, 16, padding="before"), 255, b"  ff".hex()),
        (c.NullTerminated(fk.Digits(None), term=b":"), 120, b"120:".hex()),
    ],
)
def test_a_number_reads_and_builds(layout, value, stored):
    assert lossless(bytes.fromhex(stored), layout).root == value
    assert fk.build(value, layout).hex() == stored


@pytest.mark.parametrize("size", [fk.Varint(), fk.Varint("big"), fk.Digits(4)])
def test_a_number_follows_the_data_that_it_measures(size):
    for layout in (
        c.Struct("size" / size, "data" / c.Bytes(this.size)),
        c.Struct("data" / c.Prefixed(size, c.GreedyBytes)),
    ):
        document = fk.parse(fk.build({"data": b"a"}, layout), layout)
        document.root.data = bytes(300)
        assert document.build() == fk.build(300, size) + bytes(300)


def test_an_odd_spelling_stays_until_the_number_changes():
    document = lossless(b"\x81\x80\0 7 \0", c.Struct("a" / fk.Varint(), "b" / fk.Digits(4, 8, end=b"\0")))
    document.root.a = 2
    assert document.build() == b"\2 7 \0"


@pytest.mark.parametrize(
    ("layout", "data"),
    [(fk.Varint(), b"\x80"), (fk.Varint(), b"\x80" * 999), (fk.Digits(2, 8), b"18"), (fk.Digits(3), b"1_0")],
)
def test_a_bad_number_is_an_error(layout, data):
    with pytest.raises(fk.FormatError, match="expected"):
        fk.parse(data, layout)


@pytest.mark.parametrize(("layout", "value"), [(fk.Varint(), -1), (fk.Varint(), "1"), (fk.Digits(2), 100)])
def test_a_number_that_does_not_fit_is_refused(layout, value):
    with pytest.raises(fk.BuildError, match="expected"):
        fk.build(value, layout)


def test_digits_read_what_tarfile_writes():
    file, member = io.BytesIO(), tarfile.TarInfo("a")
    member.mode = 0o640
    with tarfile.open(fileobj=file, mode="w") as archive:
        archive.addfile(member)
    assert fk.parse(file.getvalue()[100:108], fk.Digits(8, 8, end=b"\0")).root == 0o640
