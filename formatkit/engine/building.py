"""Running a program to make bytes: passes until the layout holds still, then a check that they read back."""

from dataclasses import dataclass, replace
from typing import Any

from formatkit.engine.blocks import Block
from formatkit.engine.cautions import caution
from formatkit.engine.guest import running
from formatkit.engine.ops.placing import write_file
from formatkit.engine.parsing import Outcome, Parse
from formatkit.engine.readback import first_difference, written_at
from formatkit.engine.rereading import Input
from formatkit.engine.writer import Writer
from formatkit.errors import BuildError, FormatError, SchemaError, counted, let_through, quoted
from formatkit.paths import join_path
from formatkit.plan.keys import Keys
from formatkit.tree.equality import same
from formatkit.tree.origin import Origin
from formatkit.tree.values import Record, origin_of, spelling_of, stored_values

VERBATIM = ":verbatim"  # the whole input, where a schema's own code cannot give it back
_MOST_PASSES = 32


@dataclass
class Built:
    """`origins` has those of the values, each with its edits so far. `outcome` is the file as it read back."""

    data: bytes
    origins: dict[Origin, int]
    outcome: Outcome


class _Unconfirmed(BuildError):
    """A fault that may come from items that were copied into other surroundings."""


@dataclass
class Build:
    """How to write a tree. `like` has the program, the limits and the parameters; its data does not count.

    With `keeps_tree`, what reads back is a tree of its own, fit for a document. `keys` are those of an older dump.
    """

    like: Parse
    keeps_tree: bool = False
    file: str | None = None
    keys: Keys | None = None
    has_unused_gaps: bool = False  # nothing leads to the bytes that no field claims

    def of(self, outer: Record, *, copies: bool = True) -> Built:
        """Bytes that are certain to read back as the tree. Without `copies`, every item is written."""
        with running(self.like.limits):
            if kept := self._verbatim(outer):
                return kept
            if copies:
                try:
                    return self._checked(outer, copies=True)
                except _Unconfirmed:
                    pass
            return self._checked(outer, copies=False)

    def unchanged(self, outer: Record, data: bytes) -> Built | None:
        """The data, if it still reads as the tree. An array can be changed in place, which no edit tells."""
        with running(self.like.limits):
            outcome = self._read_back(data, outer)
            return (
                None if outcome.error or first_difference(outer, outcome.outer) else Built(data, {}, outcome)
            )

    def _verbatim(self, outer: Record) -> Built | None:
        origin = origin_of(outer)
        if not self.like.program.runs_foreign_code or origin is None:
            return None
        if isinstance(origin.reading, Input):
            return self.unchanged(outer, origin.reading.parse.data)
        data = (spelling_of(outer) or {}).get(VERBATIM)
        if type(data) is not bytes:
            return None
        outcome = self._read_back(data, None)
        return Built(data, {}, outcome) if not outcome.error and same(outer, outcome.outer) else None

    def _read_back(self, data: bytes, written: Record | None) -> Outcome:
        parse = replace(self.like, data=data, halt_at=0, window=None)
        return Input(parse, self.file).read() if self.keeps_tree else parse.plain(None, written)

    def _checked(self, outer: Record, copies: bool) -> Built:
        written, w = self.write(outer, copies=copies)
        data, origins, promises, refusal = w.result, w.origins, w.promises, _refusal(w)
        moved = [gap for canvas in w.canvases for gap in canvas.moved_gaps]
        del w  # its buffer and its measures are as large as the file
        outcome = self._read_back(data, written)
        if outcome.error:
            raise refusal(f"it would not read back: {outcome.error.message}", path=outcome.error.path)
        if found := first_difference(written, outcome.outer):
            given, read, *outwards, _ = found
            message, path = (
                f"{quoted(given)} would read back as {quoted(read)}",
                join_path(reversed(outwards)),
            )
            if self.keys is None or refusal is _Unconfirmed:
                raise refusal(message, path=path)
            caution(f"{message}; the release that wrote the dump may have misread its file", path)
        for steps, given in promises:
            if not same(given, read := written_at(outcome.outer, steps)):
                message = f"it follows from other fields: it is {quoted(read)}, not {quoted(given)}"
                raise BuildError(message, path=join_path(steps))
        if moved and not self.has_unused_gaps:
            _warn_of(moved)
        return Built(data, origins, outcome)

    def write(self, outer: Record, *, copies: bool = False) -> tuple[Any, Writer]:
        """The tree as it was written, and the writer, whose `result` is the bytes. They are not checked."""
        w = Writer(self.like.limits, self.like.parameters, self.like.program.keys)
        origin = origin_of(outer) or origin_of(stored_values(outer)[0])
        w.home, w.copies = origin.reading if origin else None, copies
        w.keys = self.keys
        if not copies and isinstance(w.home, Input):
            w.home.find_all_spelling()
        with running(self.like.limits):
            for _ in range(_MOST_PASSES):
                w.begin_pass()
                try:
                    if (written := self._one_pass(outer, w)) is not None:
                        return written, w
                finally:
                    w.end_pass()
        error = (w.unsettled or w.objections or [BuildError("the sizes and offsets depend on each other")])[0]
        raise _refusal(w)(error.message, path=error.path)

    def _one_pass(self, outer: Record, w: Writer) -> Any:
        """The tree as it was written, or None if another pass is needed."""
        try:
            written = self._written(outer, w)
        except BuildError as error:
            if w.revised:  # it may have come from a placeholder
                return None
            raise (w.objections or w.unsettled or [error])[0] if error.__cause__ else error from None
        if not w.settle():
            return None
        if w.objections:
            raise w.objections[0]
        if w.unsettled:
            raise _refusal(w)(w.unsettled[0].message, path=w.unsettled[0].path)
        return written

    def _written(self, outer: Record, w: Writer) -> Any:
        try:
            return write_file(w, self.like.program.root, outer)
        except (BuildError, SchemaError):
            raise
        except FormatError as error:
            raise w.error(error.message) from error
        except Exception as error:
            let_through(error)
            raise w.error(f"it cannot be written ({type(error).__name__}: {error})") from error


def _warn_of(moved: list[Block]) -> None:
    first, more = moved[0], f", and {counted(len(moved) - 1, 'more such run')}" * (len(moved) > 1)
    old, size = first.was or (0, 0)
    caution(
        f"the edits move {counted(size, 'byte')} that no field claims from offset {old} to {first.offset}{more}; "
        "an offset that the schema does not know may lead there",
        join_path(first.canvas.key[0]),
    )


def _refusal(w: Writer) -> type[BuildError]:
    return _Unconfirmed if w.has_copied else BuildError
