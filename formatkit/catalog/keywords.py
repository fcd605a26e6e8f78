"""The names that a schema knows: those of its fields, and the keywords of a call that it reads."""

import codecs
import warnings
from functools import lru_cache
from typing import Any

from formatkit.catalog.format import Format
from formatkit.compilation import SCHEMAS
from formatkit.errors import SchemaError, quoted, suggestion
from formatkit.notations.construct.lower.expressions import lower_expression
from formatkit.plan import analysis
from formatkit.plan.analysis import field_names
from formatkit.plan.encodings import ENCODING, takes_encoding
from formatkit.plan.expressions import Lambda, Lookup
from formatkit.plan.nodes import Node, Struct


def parameters_for(
    format: Format, given: dict[str, Any], encoding: str | None = None, **own: Any
) -> dict[str, Any]:
    """The format's parameters with those that were given. It warns of any that nothing reads.

    `own` are the keywords that the call has a use for itself. They reach a schema that may read them all the same.
    """
    given = given if encoding is None else given | {ENCODING: encoding}
    if given.get(ENCODING) is not None and ENCODING not in format.parameters and takes_encoding(format.plan):
        require_text_encoding(given[ENCODING])
    for name, value in given.items():
        known = keywords_of(format)
        if known is not None and name not in known and value is not None:
            hint = suggestion(name, sorted(known)) if known else "it takes none"
            warnings.warn(f"{format.name} reads no keyword {quoted(name)}; {hint}", stacklevel=3)
    for name, value in own.items():
        if value is not None and ((known := keywords_of(format)) is None or name in known):
            given = given | {name: value}
    return format.parameters | given


def require_text_encoding(name: Any) -> None:
    try:
        "".encode(codecs.lookup(name).name)
    except (LookupError, TypeError, ValueError):
        raise SchemaError(f"no text encoding is named {quoted(name)}") from None


def root_names(plan: Node) -> list[str]:
    structs = (node for node in analysis.within_field(plan, into_lists=False) if isinstance(node, Struct))
    return [
        field.name
        for struct in structs
        if analysis.is_record(struct)
        for field in struct.fields
        if field.name
    ]


@lru_cache(maxsize=256)
def keywords_of(format: Format) -> frozenset[str] | None:
    """None if the schema runs code of its own, which may read any. A bundled one declares all that it reads."""
    nodes = list(analysis.walk(format.plan))
    expressions = [expression for node in nodes for expression in analysis.expressions(node)]
    expressions += [lower_expression(rule.holds) for rule in format.rules if not rule.check]
    parts = [part for expression in expressions for part in expression.walk()]
    lookups = [part for part in parts if isinstance(part, Lookup)]
    reads_any = (
        any(node.is_foreign for node in nodes)
        or any(isinstance(part, Lambda) for part in parts)
        or any(part.base == "params" and not (part.steps and type(part.steps[0]) is str) for part in lookups)
    )
    if reads_any and not (format.card and format.card.folder.parent.resolve() == SCHEMAS.resolve()):
        return None
    fields = field_names(format.plan)
    named = {
        str(part.steps[0])
        for part in lookups
        if part.steps  # as in construct, a name that no struct has is looked for among the keywords
        if part.base == "params" or (part.base in ("this", "outer", "root") and part.steps[0] not in fields)
    }
    return frozenset({*format.parameters, *named, *[ENCODING] * takes_encoding(format.plan)})
