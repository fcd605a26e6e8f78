"""All that programs and stored files depend on, as lines of text.

`python tests/promises/surface.py` adds what is new to `surface.txt`, and keeps a dump of each sample that has
none yet. Nothing is ever taken out of either.
"""

import inspect
from pathlib import Path

import click

import formatkit as fk
from formatkit import batch, testing
from formatkit.cli import main
from formatkit.plan import analysis, nodes

PINNED = Path(__file__).with_name("surface.txt")
DUMPS = Path(__file__).with_name("dumps")


def _parameters(name, function):
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return
    for position, parameter in enumerate(parameters):
        place = position if parameter.kind is parameter.POSITIONAL_OR_KEYWORD else parameter.kind.name.lower()
        yield f"python {name}({parameter.name}: {place})"


def _python(module):
    for name in module.__all__:
        value, name = getattr(module, name), f"{module.__name__}.{name}"
        yield f"python {name}"
        if (inspect.isfunction(value) or inspect.isclass(value)) and value is not fk.Record:
            yield from _parameters(name, value)
        for member in vars(value) if inspect.isclass(value) else ():
            if not member.startswith("_") and member != "lower":
                yield f"python {name}.{member}"
                if inspect.isfunction(getattr(value, member)):
                    yield from _parameters(f"{name}.{member}", getattr(value, member))


def _commands(name, command):
    flags = [flag for parameter in command.params for flag in parameter.opts if flag.startswith("-")]
    yield from (f"command {name} {flag}".rstrip() for flag in ["", *flags])
    if isinstance(command, click.Group):
        context = click.Context(command)
        for child in command.list_commands(context):
            yield from _commands(f"{name} {child}", command.get_command(context, child))


def _format(format):
    def finding(code):
        return f"finding {code}" if "." in code else f"finding {format.name}.{code}"

    yield from (finding(rule.code) for rule in format.rules)
    yield from (f"parameter {format.name} {name}" for name in format.parameters)
    for kind, offers in (("view", format.views), ("conversion", format.conversions)):
        for offer in offers.values():
            options = [f"--{name}" for name in list(inspect.signature(offer.function).parameters)[1:]]
            for part in ["", *getattr(offer, "columns", ()), *options]:
                yield f"{kind} {format.name} {offer.name} {part}".rstrip()
    family = format.card.folder.name
    for node in analysis.walk(format.plan):
        if isinstance(code := getattr(node, "code", None), str) and code:
            yield finding(code)
        if isinstance(node, nodes.Struct) and node.result == "record":
            yield from (
                f"field {family} {node.name or '-'}.{field.name}" for field in node.fields if field.name
            )


def surface():
    lines = {line for module in (fk, batch, testing) for line in _python(module)}
    return (
        lines
        | set(_commands("formatkit", main))
        | {line for format in fk.formats() for line in _format(format)}
    )


def pinned():
    return set(PINNED.read_text().splitlines())


if __name__ == "__main__":
    PINNED.touch()
    PINNED.write_text("\n".join(sorted(surface() | pinned())) + "\n")
    DUMPS.mkdir(exist_ok=True)
    for format in fk.formats():
        if not (DUMPS / f"{format.name}.json").exists():
            (DUMPS / f"{format.name}.json").write_bytes(fk.parse(format.sample, format).to_json().encode())
            (DUMPS / f"{format.name}.bin").write_bytes(format.sample.read_bytes())
