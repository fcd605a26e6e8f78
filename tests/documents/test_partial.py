import construct as c
import pytest
from construct import this

import formatkit as fk

row = c.Struct("count" / c.Byte, "cells" / c.Int16ub[this.count], "mark" / c.Byte)
sheet = c.Struct("row_count" / c.Byte, "rows" / row[this.row_count], "title" / c.Bytes(2))
DATA = b"\2" + b"\1\0\5a" + b"\2\0\6\0\7b" + b"hi"


@fk.view("text")
def marks(root, *, joint=""):
    return joint.join(chr(each.mark) for each in root.rows)


@fk.view("bytes")
def title(root):
    return root.title


FORMAT = fk.Format("sheet", sheet, views=[marks, title])


def partial(data, format=FORMAT):
    with pytest.raises(fk.FormatError) as caught:
        fk.parse(data, format)
    return caught.value.partial


@pytest.mark.parametrize(("size", "shown"), [(1, ""), (4, ""), (5, "a"), (9, "a"), (10, "a"), (12, "a-b")])
def test_a_view_shows_the_items_that_were_read_whole(size, shown):
    document = partial(DATA[:size])
    count = len(document.root.rows)
    assert document.view("marks", joint="-") == shown
    assert len(document.root.rows) == count


def test_a_view_of_what_was_not_reached_names_the_damage():
    with pytest.raises(fk.FormatError, match="the title view needs what could not be read") as caught:
        partial(DATA[:9]).view("title")
    assert (caught.value.path, caught.value.span.offset) == ("rows[1].cells", 6)
    with pytest.raises(TypeError, match="colour"):
        partial(DATA[:9]).view("title", colour=1)


@pytest.mark.parametrize("name", ["binhex", "dwg", "gerber-cutter", "gerber-x", "mz", "ne", "os2help"])
def test_no_view_of_a_cut_sample_shows_an_exception(name):
    (format,) = [each for each in fk.formats() if each.name == name]
    data, count = format.sample.read_bytes(), 0
    for size in range(1, len(data), len(data) // 25):
        try:
            fk.parse(data[:size], format)
        except fk.FormatError as error:
            count += 1
            for view in format.views:
                try:
                    assert error.partial.view(view) is not None
                except fk.Error as refusal:
                    assert "Error" not in str(refusal)
    assert count > 5
