"""Running a program to make bytes: passes until the layout holds still, then a check that it reads back."""

from typing import Any

from formatkit.engine.parsing import Parse, running
from formatkit.engine.program import Program
from formatkit.engine.verbatim import kept_input
from formatkit.engine.writer import Writer
from formatkit.errors import BuildError, FormatError, SchemaError, quoted
from formatkit.limits import Limits
from formatkit.paths import join_path
from formatkit.tree.gather import first_difference

_MOST_PASSES = 32


def _one_pass(program: Program, outer: Any, w: Writer) -> Any:
    try:
        return program.root.write(w, outer)
    except (BuildError, SchemaError, MemoryError):
        raise
    except FormatError as error:
        raise w.error(error.message) from error
    except Exception as error:
        raise w.error(f"it cannot be written ({type(error).__name__}: {error})") from error
    finally:
        w.release()


def write(
    program: Program, outer: Any, limits: Limits, parameters: dict[str, Any], *, learning: bool = False
) -> tuple[Any, Writer]:
    """The tree as it was written, and the writer of the last pass, whose `result` is the bytes."""
    w = Writer(limits, parameters, None)
    w.learning = learning
    with running(limits):
        for _ in range(_MOST_PASSES):
            w = Writer(limits, parameters, w)
            try:
                written = _one_pass(program, outer, w)
            except BuildError as error:
                if w.revised:  # it may have come from a placeholder
                    continue
                raise (w.objections or w.unsettled or [error])[0] if error.__cause__ else error from None
            if w.settle():
                if w.objections or w.unsettled:
                    raise (w.objections or w.unsettled)[0]
                return written, w
    raise (w.unsettled or w.objections or [BuildError("the sizes and offsets depend on each other")])[0]


def build(
    program: Program, outer: Any, limits: Limits, parameters: dict[str, Any], known: bytes | None = None
) -> bytes:
    """Bytes that are certain to read back as the tree. `known` bytes need no such check."""
    if (kept := kept_input(program, outer, limits, parameters)) is not None:
        return kept
    written, w = write(program, outer, limits, parameters)
    data: bytes = w.result
    del w
    if data == known:
        return data
    outcome = Parse(program, data, limits, parameters).plain(None)
    if outcome.error:
        raise BuildError(f"it would not read back: {outcome.error.message}", path=outcome.error.path)
    if found := first_difference(written, outcome.outer):
        given, read, *steps, _ = found
        message = f"{quoted(given)} would read back as {quoted(read)}"
        raise BuildError(message, path=join_path(reversed(steps)))
    return data
