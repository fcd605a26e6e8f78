"""Records, lists and documents as values of Python."""

import copy
import pickle

import pytest

import formatkit as fk


def through_pickle(value):
    return pickle.loads(pickle.dumps(value))


@pytest.mark.parametrize("duplicate", [copy.deepcopy, through_pickle])
@pytest.mark.parametrize("format", fk.formats(), ids=lambda format: format.name)
def test_a_copy_of_a_document_or_of_its_root_builds_the_file(format, duplicate):
    document = fk.parse(format.sample, format)
    assert duplicate(document).build() == document.source
    document.root = duplicate(document.root)
    assert fk.parse(document.build(), format).to_json(plain=True) == fk.parse(format.sample, format).to_json(
        True
    )


@pytest.fixture
def picture():
    return fk.parse(fk.build({"screen": {"width": 2, "height": 1}, "blocks": []}, "gif"))


@pytest.mark.parametrize("duplicate", [copy.deepcopy, through_pickle])
def test_a_copy_has_the_edits_so_far_and_none_after(picture, duplicate):
    picture.root.screen.width = 3
    twin = duplicate(picture)
    twin.root.screen.height, picture.root.screen.width = 5, 4
    screens = [fk.parse(each.build()).root.screen for each in (picture, twin)]
    assert [(screen.width, screen.height) for screen in screens] == [(4, 1), (3, 5)]


def test_a_shallow_copy_of_a_record_has_fields_of_its_own(picture):
    screen = copy.copy(picture.root.screen)
    screen.width = 9
    assert (picture.root.screen.width, picture.build()) == (2, picture.source)


def test_a_record_matches_a_mapping_pattern(picture):
    match picture.root:
        case {"screen": {"width": width}, "blocks": []}:
            assert width == 2
        case _:
            pytest.fail("it did not match")
