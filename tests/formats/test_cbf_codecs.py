"""The compressions and transfer encodings of CBF, apart from any file."""

import base64
import contextlib
import quopri

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

import formatkit as fk
from formatkit.schemas.cif.codecs import transfer
from formatkit.schemas.cif.codecs.compression import compress, decompress

TYPES = [np.dtype(code) for code in ("i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", "f4", "f8")]
INT32 = np.dtype("i4")
SCHEMES = [
    ("none", ()),
    ("byte_offset", ()),
    ("nibble_offset", ()),
    ("canonical", ()),
    ("packed", ()),
    ("packed", ("flat",)),
    ("packed", ("uncorrelated_sections",)),
    ("packed_v2", ()),
    ("packed_v2", ("flat",)),
]
each_scheme = pytest.mark.parametrize(("compression", "flags"), SCHEMES)
quickly = settings(max_examples=25, deadline=None)


def edges(dtype):
    """Bit patterns on both sides of every power of two, which are the edges of every width."""
    bits = 8 * dtype.itemsize
    near = {
        (sign * 2**power + step) % 2**bits for power in range(bits) for sign in (1, -1) for step in (-1, 0, 1)
    }
    return np.array(sorted(near), f"u{dtype.itemsize}")


@st.composite
def images(draw):
    dtype = draw(st.sampled_from(TYPES))
    elements = st.sampled_from(edges(dtype).tolist()) | st.integers(0, 9)
    shapes = arrays.array_shapes(max_dims=3, min_side=0, max_side=6)
    return draw(arrays.arrays(f"u{dtype.itemsize}", shapes, elements=elements)).view(dtype)


def stream(*fields):
    """Bytes from (value, width) pairs, least significant bit first."""
    bits = "".join(f"{value % 2**width:0{width}b}"[::-1] for value, width in fields)
    return int(bits[::-1], 2).to_bytes(-(-len(bits) // 8), "little")


def prefix(count):
    return count.to_bytes(32, "little")


def assert_reads_back(image, compression, flags):
    data = compress(image, compression, flags)
    back = decompress(data, compression, image.dtype, image.size, image.shape, flags)
    assert (back.dtype, back.shape, back.tobytes()) == (image.dtype, image.shape, image.tobytes())


@each_scheme
@quickly
@given(image=images())
def test_any_array_reads_back(compression, flags, image):
    assert_reads_back(image, compression, flags)


@each_scheme
@pytest.mark.parametrize("dtype", TYPES, ids=str)
def test_every_edge_of_every_width_reads_back(compression, flags, dtype):
    image = np.zeros((2, len(edges(dtype)), 2), f"u{dtype.itemsize}")
    image[0, :, 1] = image[1, :, 0] = edges(dtype)
    assert_reads_back(image.view(dtype), compression, flags)


@each_scheme
def test_strides_and_byte_order_do_not_change_what_is_compressed(compression, flags):
    image = np.arange(-300, 300, 25, dtype="i4").reshape(4, 6)
    assert compress(np.asfortranarray(image), compression, flags) == compress(image, compression, flags)
    swapped = compress(image.astype(">i4"), compression, flags)
    assert np.array_equal(decompress(swapped, compression, np.dtype(">i4"), 24, (4, 6), flags), image)


@each_scheme
@quickly
@given(image=images(), place=st.integers(0, 400), patch=st.binary(max_size=4), cut=st.booleans())
def test_damaged_data_give_an_array_or_a_format_error(compression, flags, image, place, patch, cut):
    data = compress(image, compression, flags)
    place %= len(data) + 1
    damaged = data[:place] + patch + (b"" if cut else data[place + len(patch) :])
    with contextlib.suppress(fk.FormatError):
        assert decompress(damaged, compression, image.dtype, None, image.shape, flags).shape == image.shape


@each_scheme
def test_data_cut_short_are_refused(compression, flags):
    image = np.arange(0, 60_000, 1000, dtype="i4").reshape(6, 10) ** 2
    data = compress(image, compression, flags)
    for size in range(len(data) - 2):
        with pytest.raises(fk.FormatError):
            decompress(data[:size], compression, INT32, 60, image.shape, flags)


@each_scheme
def test_the_decoded_limit_holds(compression, flags):
    data = compress(np.zeros((40, 40), "i4"), compression, flags)
    with fk.Limits(decoded=6000).applied(), pytest.raises(fk.LimitError):
        decompress(data, compression, INT32, 1600, (40, 40), flags)


def test_byte_offset_escapes():
    data = bytes.fromhex("7f 80 8000 80 0080 0080ffff 80 0080 00000080 00000080ffffffff")
    values = np.cumsum([127, 128, -(2**15), -(2**31)])
    assert decompress(data, "byte_offset", np.dtype("i8")).tolist() == values.tolist()
    assert compress(values, "byte_offset") == data


def test_a_difference_may_be_the_true_one_or_the_wrapped_one():
    for data in (b"\x80\xff\x00", b"\xff"):
        assert decompress(data, "byte_offset", np.dtype("u1")).tolist() == [255]


def test_packed_blocks_when_flat():
    data = prefix(7) + stream((1, 3), (1, 3), (3, 4), (-8, 4), (2, 3), (0, 3), (0, 3), (7, 3), (-70_000, 65))
    assert decompress(data, "packed", INT32).tolist() == [3, -5, -5, -5, -5, -5, -70_005]


def test_packed_predictions_average_the_neighbours():
    data = prefix(6) + stream((0, 3), (1, 4), (3, 3), (1, 3), (4, 4), (10, 6), (-30, 6), (2, 3), (0, 4))
    assert decompress(data, "packed_v2", INT32, shape=(2, 3)).tolist() == [[3, 13, -17], [8, 2, -7]]


def test_the_longest_canonical_codes_have_the_smallest_numbers():
    lengths = bytes([1, 2, 3, 3])  # of the differences 0 and -1, the stop code, and a difference of 2 bits
    codes = [(int(bit), 1) for bit in "01" + "1" + "001"]
    data = prefix(3) + b"\1\2" + lengths + stream(*codes, (-2, 2), (0, 3))
    assert decompress(data, "canonical", INT32).tolist() == [-1, -1, -3]


def test_canonical_codes_too_long_for_the_look_up_table():
    image = np.repeat(np.arange(15), 2 ** np.arange(15)).cumsum().astype("i4")
    assert max(compress(image, "canonical")[34:291]) > 12
    assert_reads_back(image, "canonical", ())


def test_nibble_modes():
    width_4 = [(0, 2), (1, 2), (7, 4)]
    once_12 = [(8, 4), (3, 2), (1, 2), (-2000, 12), (1, 4)]
    from_zero = [(8, 4), (0, 8), (2, 2), (-1, 2)]
    data = stream(*width_4, *once_12, *from_zero)
    assert decompress(data, "nibble_offset", INT32, 4).tolist() == [7, -1993, -1992, -1]


@pytest.mark.parametrize(
    ("data", "compression", "count", "message"),
    [
        (prefix(2**60) + b"\0", "packed", None, "can hold at most"),
        (prefix(5) + b"\7", "packed", 4, "the header gives 4 elements, but the compressed data give 5"),
        (prefix(1) + b"\1\1\1\1\1\0", "canonical", 1, "more codes than"),
        (prefix(1) + b"\1\1\0\0\1\0", "canonical", 1, "stop code after 0"),
        (prefix(1) + b"\1\1\0\0\2\xff", "canonical", 1, "not in their table"),
        (prefix(1) + b"\1\1\1\0\xff\0", "canonical", 1, "at most 62 bits"),
        (prefix(1) + b"\xff\xff\0", "canonical", 1, "inside their table"),
        (b"\xc0\0", "nibble_offset", 1, "reserved 12"),
        (b"\2", "nibble_offset", None, "need a number of elements"),
        (b"\0" * 7, "none", None, "2 elements of 4 bytes"),
    ],
)
def test_faults_are_named(data, compression, count, message):
    with pytest.raises(fk.FormatError, match=message):
        decompress(data, compression, INT32, count)


@quickly
@given(data=st.binary(max_size=300), line_end=st.sampled_from([b"\n", b"\r\n", b"\r"]))
def test_mime_encodings_read_back_and_agree_with_the_standard_library(data, line_end):
    for encode, decode, peer in [
        (transfer.encode_base64, transfer.decode_base64, base64.b64decode),
        (transfer.encode_quoted_printable, transfer.decode_quoted_printable, quopri.decodestring),
    ]:
        lines = encode(data)
        assert decode(line_end.join(lines)) == peer(b"\n".join([*lines, b""])) == data
        assert all(len(line) <= 76 and not line.startswith(b";") for line in lines)


@quickly
@given(
    st.binary(max_size=200),
    st.sampled_from([b"O", b"D", b"H"]),
    st.sampled_from([1, 2, 3, 4, 6, 8]),
    st.booleans(),
)
def test_words_read_back(data, letter, size, forward):
    lines = transfer.encode_words(data, letter, size, forward)
    assert transfer.decode_words(b"\n".join(lines)) == data
    assert all(len(line) <= 80 for line in lines)


@pytest.mark.parametrize(
    ("text", "data"),
    [
        (b"H3> FF0700 0====", "0007ff 00"),
        (b"# note\nD4< 258 ==65536", "00000102 010000"),
        (b"O1> 377 10", "ff 08"),
    ],
)
def test_words_by_example(text, data):
    assert transfer.decode_words(text) == bytes.fromhex(data)


@pytest.mark.parametrize(
    ("decode", "text"),
    [
        (transfer.decode_base64, b"AA*A"),
        (transfer.decode_base64, b"AAAAA"),
        (transfer.decode_quoted_printable, b"a=4G="),
        (transfer.decode_words, b"H5> 1"),
        (transfer.decode_words, b"H1> 100"),
        (transfer.decode_words, b"O2> 8"),
        (transfer.decode_words, b"D2> 1======"),
    ],
)
def test_faulty_text_is_refused(decode, text):
    with pytest.raises(fk.FormatError, match="expected"):
        decode(text)
