"""The shape of the source, as docs/architecture.md gives it."""

import ast
import re
import tomllib
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

import formatkit as fk
from formatkit.plan.analysis import walk

ROOT = Path(__file__).parent.parent
# Each may import those before it.
LAYERS = [
    *(
        "compilation",
        "spans",
        "errors",
        "limits",
        "paths",
        "plan",
        "tree",
        "engine",
        "notations",
        "extensions",
    ),
    *(
        "catalog",
        "checking",
        "documents",
        "validation",
        "api",
        "authoring",
        "pages",
        "batch",
        "testing",
        "cli",
        "__main__",
    ),
]
# The one import against that order stands in a method that Jupyter calls by name.
CALLBACKS = {("documents/document.py", "_repr_html_", "pages")}


def modules(folder, package):
    """The path, the package and the syntax tree of each module."""
    for path in sorted((ROOT / folder).rglob("*.py")):
        inner = path.relative_to(ROOT / folder)
        yield inner, ".".join([package, *inner.parent.parts]), ast.parse(path.read_bytes())


@pytest.fixture(scope="module")
def core():
    return list(modules("formatkit", "formatkit"))


def imports(node, package, function=None):
    """What is imported of formatkit, as steps below it, with the function that the import stands in."""
    for child in ast.iter_child_nodes(node):
        if isinstance(child, ast.Import | ast.ImportFrom):
            start = ""
            if isinstance(child, ast.ImportFrom):
                start = resolve_name("." * child.level + (child.module or ""), package) + "."
            for alias in child.names:
                top, *steps = (start + alias.name).removeprefix("cython.cimports.").split(".")
                if top == "formatkit" and steps:
                    yield steps, function
        elif (
            not isinstance(child, ast.expr)
            and getattr(getattr(child, "test", None), "id", None) != "TYPE_CHECKING"
        ):
            yield from imports(child, package, child.name if isinstance(child, ast.FunctionDef) else function)


def test_imports_run_one_way(core):
    upward = set()
    for path, package, tree in core:
        if path != Path("__init__.py"):
            allowed = LAYERS[: LAYERS.index(path.parts[0].removesuffix(".py")) + 1]
            upward |= {
                (path.as_posix(), function, steps[0])
                for steps, function in imports(tree, package)
                if steps[0] not in allowed
            }
    assert upward == CALLBACKS


def test_no_modules_import_each_other(core):
    """Imports within functions count too, so that none can hide a cycle."""
    trees = {
        tuple(step for step in path.with_suffix("").parts if step != "__init__"): (package, tree)
        for path, package, tree in core
    }
    graph = {
        module: {
            next(tuple(steps[:count]) for count in range(len(steps), -1, -1) if tuple(steps[:count]) in trees)
            for steps, function in imports(tree, package)
            if function != "_repr_html_"
        }
        - {module}
        for module, (package, tree) in trees.items()
    }
    assert ("engine", "reader") in graph["engine", "op"]
    TopologicalSorter(graph).prepare()


def words_of_code(tree):
    """The words in names and strings. Docstrings may give examples."""
    docstrings = {id(node.value) for node in ast.walk(tree) if isinstance(node, ast.Expr)}
    texts = [
        text
        for node in ast.walk(tree)
        if id(node) not in docstrings
        for _, text in ast.iter_fields(node)
        if isinstance(text, str)
    ]
    return {word.lower() for word in re.findall(r"[A-Z]?[a-z0-9]+|[A-Z0-9]+(?![a-z])", " ".join(texts))}


def test_the_core_names_no_format(core):
    cards = list(ROOT.glob("schemas/*/format.toml"))
    names = [name for card in cards for name in (card.parent.name, *tomllib.loads(card.read_text("utf-8")))]
    words = {re.split("[-_]", name)[0] for name in names} - {"ne", "zip"}  # also Python's own
    found = {(path.as_posix(), word) for path, _, tree in core for word in words_of_code(tree) & words}
    # These mean a module of the standard library, or the pictures that Pillow writes.
    assert found == {
        ("documents/exporting.py", "png"),
        ("documents/targets.py", "png"),
        ("pages/explorer/previews.py", "png"),
        ("notations/construct/lower/tunnels.py", "gzip"),
        ("notations/construct/lower/tunnels.py", "bzip2"),
        ("pages/explorer/page.py", "gzip"),
    }


def test_schemas_use_only_the_public_api():
    used = set()
    for path, package, tree in modules("schemas", "formatkit.schemas"):
        used |= {(path.as_posix(), steps[0]) for steps, _ in imports(tree, package)}
        for node in ast.walk(tree):
            if isinstance(node, ast.Attribute) and getattr(node.value, "id", None) in ("fk", "formatkit"):
                used.add((path.as_posix(), node.attr))
    assert ("gif/__init__.py", "Format") in used
    assert {(path, name) for path, name in used if name not in [*fk.__all__, "schemas"]} == set()


@pytest.mark.parametrize("format", fk.formats(), ids=lambda format: format.name)
def test_names_keep_to_the_rule(format):
    nodes = list(walk(format.plan))
    fields = {field.name for node in nodes for field in getattr(node, "fields", ()) if field.name}
    columns = {column for view in format.views.values() for column in view.columns}
    for name in [*fields, *columns, *format.views, *format.conversions]:
        assert re.fullmatch(r"(?!(num|len|ofs)_)[a-z][a-z0-9]*(_[a-z0-9]+)*", name)
    for code in filter(None, (getattr(each, "code", None) for each in [*nodes, *format.rules])):
        assert re.fullmatch(r"([a-z0-9-]+\.)?(?!missing-|repeated-)[a-z0-9]+(-[a-z0-9]+)*", code)
