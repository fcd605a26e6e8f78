"""Running one of our constructs where construct itself is in charge."""

from typing import Any

from construct import ConstructError

from formatkit.engine.building import Build
from formatkit.engine.parsing import Parse
from formatkit.engine.program import Program
from formatkit.errors import BuildError
from formatkit.limits import current_limits
from formatkit.notations.construct.host.contexts import to_containers
from formatkit.notations.construct.lower.plans import lower_construct
from formatkit.tree.values import stored_values


def _program(construct: Any) -> Program:
    if "_program" not in vars(construct):
        construct._program = Program(lower_construct(construct))
    return construct._program  # type: ignore[no-any-return]


def _visible(context: Any) -> dict[str, Any]:
    """The fields of the enclosing structs, the nearest winning. The hosted plan sees them as parameters."""
    fields: dict[str, Any] = {}
    while context is not None:
        fields = {name: context[name] for name in context if not str(name).startswith("_")} | fields
        context = dict.get(context, "_")
    return fields


def parse_hosted(construct: Any, stream: Any, context: Any, path: str) -> Any:
    start = stream.tell()
    parse = Parse(_program(construct), stream.read(), current_limits(), _visible(context))
    outcome = parse.plain()
    if outcome.error:
        raise ConstructError(str(outcome.error), path) from outcome.error
    stream.seek(start + outcome.reader.pos)
    return to_containers(outcome.outer[next(iter(outcome.outer))])


def build_hosted(construct: Any, value: Any, stream: Any, context: Any, path: str) -> Any:
    program = _program(construct)
    try:
        written, writer = Build(Parse(program, b"", current_limits(), _visible(context))).write(
            program.outer(value)
        )
    except BuildError as error:
        raise ConstructError(str(error), path) from error
    stream.write(writer.result)
    return to_containers(stored_values(written)[0])
