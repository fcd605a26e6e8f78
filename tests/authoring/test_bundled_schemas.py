"""The authoring tools on the formats that ship."""

import pytest

from formatkit import testing
from formatkit.catalog.registry import cards

BUNDLED = [name for name, card in cards().items() if not card.is_plugin]
# A format may be beyond the generator, so those that are within it are named.
GENERATED = [
    *("binhex", "cbf", "cdx", "cfb", "cif", "datfile", "dwg", "gif", "gzip", "mdlct", "molfile", "mz"),
    *("gerber-cutter", "gerber-x", "ne", "os2help", "rdfile", "rgfile", "rxnfile", "sdfile", "xls"),
]


@pytest.mark.parametrize("name", BUNDLED)
def test_the_schema_passes_its_check(name):
    assert [str(finding) for finding in testing.check_schema(name) if finding.severity != "info"] == []


@pytest.mark.parametrize("name", GENERATED)
def test_generated_files_round_trip(name):
    files = testing.samples(name, 2)
    assert len(files) == 2
    for data in files:
        testing.assert_round_trip(data, name)
