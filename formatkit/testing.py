"""Tests for any schema. `format` is a name, a Format, a construct, a Lark, or the Path of a schema."""

import os
from collections.abc import Callable
from pathlib import Path
from random import Random
from typing import TYPE_CHECKING, Any

from formatkit import api
from formatkit.authoring.checks import SchemaFinding, check_format
from formatkit.authoring.samples import NoSamples, Sampler
from formatkit.catalog.format import Format
from formatkit.catalog.loading import load_schema
from formatkit.catalog.registry import as_format
from formatkit.documents.files import Source, name_of
from formatkit.errors import Error, FormatError
from formatkit.tree.equality import same

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy

__all__ = [
    "NoSamples",
    "SchemaFinding",
    "assert_round_trip",
    "check_schema",
    "files",
    "round_trip_test",
    "samples",
]

_MOST_CUTS = 16


def _format(format: Any) -> Format:
    return load_schema(format) if isinstance(format, os.PathLike) else as_format(format)


def check_schema(format: Any) -> list[SchemaFinding]:
    """What `formatkit schema check` finds."""
    return check_format(_format(format))


def samples(format: Any, count: int = 10, seed: int = 0) -> list[bytes]:
    """Up to `count` different valid files, made from the schema alone. Raises NoSamples if it finds none."""
    return list(Sampler(_format(format)).files(count, seed))


def files(format: Any) -> "SearchStrategy[bytes]":
    """A Hypothesis strategy for valid files. It shrinks towards files with shorter lists."""
    try:
        from hypothesis import reject, strategies
    except ImportError as error:
        raise ImportError(
            "formatkit.testing.files needs Hypothesis: pip install 'formatkit[testing]'"
        ) from error
    sampler = Sampler(_format(format))
    sampler.file(Random(0), 1)  # says at once if the format is beyond it

    def file(size: int, seed: int) -> bytes:
        try:
            return sampler.file(Random(seed), size)
        except NoSamples:
            reject()

    return strategies.builds(file, strategies.integers(1, 6), strategies.integers(0, 1 << 32))


def assert_round_trip(source: Source, format: Any) -> None:
    """The file is valid and rebuilds exactly, also through JSON. It builds from its values alone, and doing so
    again changes nothing. Where it is cut short, it raises FormatError or rebuilds exactly.
    """
    format = _format(format)
    document = api.parse(source, format)
    data = document.source
    errors = [finding for finding in api.validate(data, format).findings if finding.severity == "error"]
    if errors:
        raise AssertionError(f"the file is not valid: {errors[0]}")
    _assert_equal(document.build(), data, "the rebuilt file")
    _assert_equal(api.from_json(document.to_json(), format).source, data, "the file rebuilt through JSON")
    plain = document.to_json(plain=True)
    if '"$opaque"' not in plain:
        canonical = api.from_json(plain, format)
        if not same(api.from_json(canonical.to_json(plain=True), format).root, canonical.root):
            raise AssertionError("building from values alone gives other values each time")
    for size in range(0, len(data), len(data) // _MOST_CUTS + 1):
        try:
            shorter = api.parse(data[:size], format)
        except FormatError:
            continue
        _assert_equal(shorter.build(), data[:size], f"the rebuilt file, when cut to {size} bytes,")


def _assert_equal(found: bytes, expected: bytes, what: str) -> None:
    if found != expected:
        at = next(at for at in range(len(expected) + 1) if found[at : at + 1] != expected[at : at + 1])
        raise AssertionError(
            f"{what} differs at offset {at}: {found[at : at + 16]!r}, not {expected[at : at + 16]!r}"
        )


def round_trip_test(format: Any, *sources: Source, count: int = 20, seed: int = 0) -> Callable[[], None]:
    """A test function: `test_tile = round_trip_test(FORMAT)`.

    The schema must have no errors. The format's own sample, the `sources` and `count` generated files must each
    pass `assert_round_trip`. Give `count=0` for a format that is beyond the generator.
    """

    def test() -> None:
        known = _format(format)
        if errors := [str(finding) for finding in check_format(known) if finding.severity == "error"]:
            raise AssertionError("\n".join(errors))
        own: list[Path] = [known.sample] if known.sample else []
        every: list[Source] = [*own, *sources, *samples(known, count, seed)]
        if not every:
            raise AssertionError("there is no file to test; give some, or a count")
        for source in every:
            try:
                assert_round_trip(source, known)
            except (AssertionError, Error) as error:
                error.add_note(f"The file: {name_of(source) or repr(source)[:2000]}")
                raise

    return test
