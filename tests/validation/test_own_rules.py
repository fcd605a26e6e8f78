import gzip
from pathlib import Path

import pytest
from construct import this
from validating import GOOD, formatkit, picture, write

import formatkit as fk
from formatkit import batch

NARROW = fk.Rule(
    "site.too-wide", "error", on="screen", holds=this.width <= 2, message="{width} wide", at="width"
)
RULES = """
    import formatkit as fk

    @fk.rule("gif.no-comment", "warning")
    def has_comment(root):
        if not any(fk.structure_name(block) == "comment" for block in root.blocks):
            yield fk.Problem("expected a comment", "blocks")
"""


def test_a_rule_adds_a_finding_to_that_validation_alone():
    [finding] = fk.validate(picture(3), rules=[NARROW]).findings
    assert finding == fk.Finding("site.too-wide", "error", "3 wide", "screen.width", fk.Span(6, 2))
    assert fk.validate(picture(3)).ok
    assert fk.validate(picture(2), rules=[NARROW]).ok


def test_rules_reach_the_workers(tmp_path):
    write(tmp_path, {"rules.py": RULES, "in/a.gif": picture(3), "in/b.gz": gzip.compress(b"")})
    reports = batch.validate(tmp_path / "in", rules=[NARROW, tmp_path / "rules.py"], jobs=2)
    found = {report.format: [finding.code for finding in report.findings] for report in reports}
    assert found == {"gif": ["site.too-wide", "gif.no-comment"], "gzip": []}


def test_a_file_of_rules_on_the_command_line(tmp_path):
    write(tmp_path, {"rules.py": RULES, "a.gif": GOOD})
    result = formatkit("validate", tmp_path / "a.gif", "--rules", tmp_path / "rules.py", "--strict")
    assert result.exit_code == 1
    assert "warning: expected a comment [gif.no-comment]" in result.output


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("x = 1\n1 / 0", "rules.py:2: ZeroDivisionError"),
        ("def (", "SyntaxError"),
        ("x = 1", "expected formatkit.Rule objects"),
        ("import formatkit as fk\nR = fk.Rule('gif.x', 'error', on='scren')", "did you mean 'screen'"),
        ("import formatkit as fk\nR = fk.Rule('gif.x', 'fatal')", "expected error, warning or info"),
    ],
)
def test_faulty_rules_are_wrong_use(tmp_path, source, message):
    write(tmp_path, {"rules.py": source, "a.gif": GOOD})
    result = formatkit("validate", tmp_path / "a.gif", "--rules", tmp_path / "rules.py")
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


def test_a_rule_that_cannot_be_checked_passes_no_file():
    [finding] = fk.validate(
        GOOD, rules=[fk.Rule("site.x", "info", on="screen", holds=this.width // 0)]
    ).findings
    assert (finding.code, finding.severity) == ("gif.unchecked", "error")


def test_a_misspelt_field_is_a_fault_of_the_rule(tmp_path):
    rule = fk.Rule("site.x", "info", on="screen", holds=this.widht > 0)
    with pytest.raises(fk.SchemaError, match=r"rule site\.x: .*widht"):
        fk.validate(GOOD, rules=[rule])
    [report] = batch.validate(write(tmp_path, {"a.gif": GOOD}), rules=[rule])
    assert (report.status, report.findings[0].code) == ("failed", "faulty-schema")


def test_the_rules_in_the_manual(tmp_path):
    manual = (Path(__file__).parents[2] / "docs/validation.md").read_text()
    rules = fk.load_rules(write(tmp_path, {"r.py": manual.split("```python")[1].split("```")[0]}) / "r.py")
    [sample] = [format.sample.read_bytes() for format in fk.formats() if format.name == "sdfile"]
    first = sample[: sample.index(b"$$$$\n") + 5]
    [finding] = fk.validate(first.replace(b"boiling point", b"ID") + first, "sdfile", rules=rules).findings
    assert (finding.code, finding.path) == ("sdfile.no-id", "records[1].fields")
    assert finding.span.line > first.count(b"\n")
    assert fk.validate(GOOD[:6] + b"\0\x10" * 2 + GOOD[10:], rules=rules).findings[0].code == "gif.too-large"
