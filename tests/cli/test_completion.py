import inspect
import typing

import pytest
from click.shell_completion import ShellComplete
from validating import formatkit

import formatkit as fk
from formatkit import batch
from formatkit.catalog.registry import as_format
from formatkit.cli import main

GIF, SDFILE = (str(as_format(name).sample) for name in ("gif", "sdfile"))


@pytest.mark.parametrize(
    ("words", "offered"),
    [
        (["val"], ["validate"]),
        (["schema", "ch"], ["check"]),
        (["show", "--enc"], ["--encoding"]),
        (["show", "--format", "sd"], ["sdfile"]),
        (["show", "--encoding", "cp1251"], ["cp1251"]),
        (["get", GIF, "scr"], ["screen"]),
        (["set", GIF, "screen.wid"], ["screen.width"]),
        (["export", GIF, "--view", "im"], ["images"]),
        (["export", "absent", "--view", ""], []),
        (["convert", SDFILE, "--to", "v"], ["v2000", "v3000"]),
        (["validate", "a"], ["file"]),
        (["export", "a"], ["file"]),
        (["dump", GIF, "-o", "a"], ["file"]),
    ],
)
def test_what_the_shell_is_offered(words, offered):
    found = ShellComplete(main, {}, "formatkit", "").get_completions(words[:-1], words[-1])
    assert [each.value if each.type == "plain" else each.type for each in found] == offered


@pytest.mark.parametrize("shell", ["bash", "zsh", "fish"])
def test_each_shell_gets_its_script(shell):
    assert "_formatkit_completion" in formatkit(env={"_FORMATKIT_COMPLETE": f"{shell}_source"}).output


def test_the_hints_of_the_verbs_can_be_evaluated():
    for verb in fk.parse, fk.build, fk.validate, fk.records, fk.write_records, fk.convert:
        assert fk.Format in typing.get_args(typing.get_type_hints(verb)["format"])


def test_every_public_function_has_a_signature():
    for module in fk, batch:
        for name in module.__all__:
            if inspect.isroutine(function := getattr(module, name)):
                assert inspect.signature(function).parameters or name == "formats", name
