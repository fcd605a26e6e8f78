"""Making files that break one rule, and seeing what is reported."""

import contextlib
import copy
import random

import formatkit as fk
from formatkit.catalog.registry import as_format


def sample_of(name):
    return as_format(name).sample.read_bytes()


def built(values, format, changes):
    """The file of `values`, with the value at each path of `changes` replaced."""
    values = copy.deepcopy(values)
    for path, value in changes.items():
        *steps, last = (
            int(s) if s.isdigit() else s for s in path.replace("]", "").replace("[", ".").split(".")
        )
        holder = values
        for step in steps:
            holder = holder.setdefault(step, {}) if isinstance(step, str) else holder[step]
        holder[last] = value
    return fk.build(values, format)


def patched(data, format, path, stored):
    """The file with the first bytes of a field overwritten."""
    offset = fk.parse(data, format).span(path).offset
    return data[:offset] + stored + data[offset + len(stored) :]


def reported(data, format):
    return [(finding.code, finding.severity, finding.path) for finding in fk.validate(data, format).findings]


def assert_breach(data, format, code, severity, path):
    """The file has this one finding, whose span is that of the field."""
    assert reported(data, format) == [(f"{format}.{code}", severity, path)]
    assert fk.validate(data, format).findings[0].span == fk.parse(data, format).span(path)


def assert_survives_damage(data, format, rounds=150):
    """A damaged copy is refused with a FormatError, or else rebuilds exactly. Both must come up."""
    rng, outcomes = random.Random(0), set()
    for _ in range(rounds):
        damaged = bytearray(data[: rng.choice([None, None, None, rng.randrange(1, len(data))])])
        for _ in range(rng.randint(1, 3)):
            damaged[rng.randrange(len(damaged))] = rng.choice([0, 1, 255, rng.randrange(256)])
        report = fk.validate(bytes(damaged), format)
        assert not [finding for finding in report.findings if finding.code.endswith(".unchecked")]
        try:
            document = fk.parse(bytes(damaged), format)
        except fk.FormatError:
            assert not report.ok
            outcomes.add("refused")
            continue
        outcomes.add("read")
        assert document.build() == damaged
        for view in document.format.views:
            with contextlib.suppress(fk.FormatError, fk.PathError):
                document.view(view)
    assert outcomes == {"read", "refused"}
