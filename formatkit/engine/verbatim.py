"""The last resort for schemas whose own code cannot give a file back: the input is kept as spelling.

It serves only while no value has changed. A plan without foreign code never comes here.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

from formatkit.engine.parsing import Parse, running
from formatkit.engine.program import Program
from formatkit.errors import BuildError
from formatkit.limits import Limits
from formatkit.notations.construct.host.nodes import Seek
from formatkit.plan import analysis
from formatkit.plan.expressions import Lambda
from formatkit.plan.nodes import Adapted, Foreign, Node
from formatkit.tree.equality import same
from formatkit.tree.values import get_spelling

VERBATIM = ":verbatim"


@lru_cache(maxsize=256)
def runs_foreign_code(plan: Node) -> bool:
    return any(
        isinstance(node, Foreign | Adapted | Seek)
        or any(isinstance(part, Lambda) for each in analysis.expressions(node) for part in each.walk())
        for node in analysis.walk(plan)
    )


def is_lost(data: bytes, rebuild: Callable[[], bytes]) -> bool:
    """Whether the input must be kept, since building its own tree gives something else."""
    try:
        return rebuild() != data
    except BuildError:
        return True


def kept_input(program: Program, outer: Any, limits: Limits, parameters: dict[str, Any]) -> bytes | None:
    """The input, if it was kept and still reads as this tree."""
    data = (get_spelling(outer) or {}).get(VERBATIM) if runs_foreign_code(program.plan) else None
    if type(data) is not bytes:
        return None
    outcome = Parse(program, data, limits, parameters).plain(None)
    with running(limits):
        return data if not outcome.error and same(outer, outcome.outer) else None
