import json
import zlib

import construct as c
from validating import BROKEN, GOOD, QUIRKY, formatkit, write

import formatkit as fk
from formatkit.documents.coverage import Coverage


def measured(data, layout):
    coverage = Coverage()
    coverage.add(fk.parse(data, layout))
    return coverage


def test_unknown_fields_unknown_structures_and_gaps_count():
    layout = c.Struct(
        "unknowable" / c.Byte,
        "unknown_1" / c.Int16ub,
        "items" / fk.Named("unknown_item", c.Struct("tag" / c.Byte, "unknown" / c.Byte))[2],
        "padded" / c.FixedSized(2, c.Byte),
        "framed" / c.Prefixed(c.Byte, c.Byte),
    )
    coverage = measured(b"a" + b"bb" + b"ccdd" + b"e\0" + b"\3f?\0" + b"tail\0\0\0", layout)
    assert (coverage.size, coverage.unknown, coverage.gaps, coverage.zeros) == (20, 6, 9, 4)
    assert coverage.share == 0.75
    assert coverage.places == {"unknown_1": 2, "items[] (unknown_item)": 4, "framed.$unread": 2, "$gap": 7}


def test_bytes_that_two_fields_share_count_once():
    layout = c.Struct("unknown_1" / fk.Placed(1, c.Bytes(2)), "unknown_2" / fk.Placed(0, c.Bytes(4)))
    assert measured(b"abcd", layout).unknown == 4


class Zlib(fk.Codec):
    def decode(self, stored):
        return zlib.decompress(stored)


def test_a_field_in_a_decoded_block_counts_for_its_share_of_the_block():
    layout = fk.Coded(Zlib(), c.GreedyBytes, c.Struct("known" / c.Bytes(300), "unknown" / c.Bytes(100)))
    data = zlib.compress(bytes(range(200)) * 2)
    assert measured(data, layout).unknown == round(len(data) / 4)


def test_the_command_adds_up_a_folder_and_passes_over_other_files(tmp_path):
    write(tmp_path, {"a.gif": GOOD, "deep/b.gif": QUIRKY, "notes": b"\1 nothing"})
    size = len(GOOD) + len(QUIRKY)
    result = formatkit("coverage", tmp_path, "--places", 1)
    assert result.exit_code == 0
    assert result.output.splitlines()[1].split() == ["gif", "2", str(size), "0", "2", "0", f"{2 / size:.2%}"]
    assert result.output.split()[-2:] == ["2", "$gap"]
    assert json.loads(formatkit("coverage", tmp_path, "--json").output)["gif"]["share"] == 2 / size


def test_a_damaged_file_is_named_and_left_out(tmp_path):
    result = formatkit("coverage", write(tmp_path, {"a.gif": GOOD, "b.gif": BROKEN}), "--json")
    assert (result.exit_code, json.loads(result.stdout)["gif"]["files"]) == (1, 1)
    assert "b.gif: " in result.stderr


def test_nothing_to_measure_is_wrong_use(tmp_path):
    assert [formatkit("coverage", path).exit_code for path in (tmp_path, tmp_path / "absent")] == [2, 2]
