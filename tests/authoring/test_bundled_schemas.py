"""The authoring tools on the formats that ship."""

import pytest

import formatkit as fk
from formatkit import testing
from formatkit.authoring.checks import check_path
from formatkit.catalog.registry import cards

BUNDLED = [name for name, card in cards().items() if not card.is_plugin]
# A format may be beyond the generator, so those that are within it are named.
GENERATED = [
    *("binhex", "cbf", "cdx", "cfb", "cif", "datfile", "dwg", "gif", "gzip", "mdlct", "molfile", "mz"),
    *("mar345", "smv"),
    *(
        "gerber-cutter",
        "gerber-x",
        "ne",
        "os2help",
        "rdfile",
        "rgfile",
        "rxnfile",
        "sdfile",
        "xls",
        "zip",
        "png",
    ),
]


@pytest.mark.parametrize("name", BUNDLED)
def test_the_schema_passes_its_check(name):
    assert [str(finding) for finding in testing.check_schema(name) if finding.severity != "info"] == []


@pytest.mark.parametrize(
    ("name", "file"),
    [("gif", "layout.py"), ("gif", "views.py"), ("gerber-x", "gerber.lark"), ("cif", "cbf.lark")],
)
def test_a_file_of_a_schema_folder_is_checked_as_part_of_it(name, file):
    assert [found for found in check_path(cards()[name].folder / file) if found.severity == "error"] == []


@pytest.mark.parametrize(
    ("name", "file"), [("gif", "layout.py"), ("gerber-x", "gerber.lark"), ("datfile", "datfile.lark")]
)
def test_a_layout_loads_by_its_own_path(name, file):
    card = cards()[name]
    assert (
        fk.parse(card.folder / card.sample, fk.load_schema(card.folder / file)).root
        == fk.parse(card.folder / card.sample, name).root
    )


@pytest.mark.parametrize("name", GENERATED)
def test_generated_files_round_trip(name):
    files = testing.samples(name, 2)
    assert len(files) == 2
    for data in files:
        testing.assert_round_trip(data, name)
