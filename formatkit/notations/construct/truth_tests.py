"""Finding, in Python source, the operators that a `this` expression cannot take part in.

Python asks for the truth of their operands at once, and an expression is always true. So `this.a and this.b`
leaves only `this.b` in the schema, and no trace of the loss.
"""

import ast
from collections.abc import Iterator

_ROOTS = {"this", "obj_", "list_", "outer", "latest", "here", "stream_size", "bytes_before", "validating"}
_MAKERS = {"len_", "sum_", "min_", "max_", "abs_", "call", "present", "one_of"}
_MAKERS |= {"offset_of", "offsets_of", "size_of", "bytes_of"}
_LIBRARIES = ("construct", "formatkit")
_SCOPES = (ast.FunctionDef, ast.AsyncFunctionDef, ast.Lambda)


def truth_tests(source: str | bytes) -> Iterator[tuple[int, str]]:
    """The line of each such use, and a message that says what to write."""
    module = ast.parse(source)
    return _Names(module).uses(module)


class _Names:
    """What the variables of one scope stand for."""

    def __init__(self, module: ast.Module) -> None:
        self.libraries: set[str] = set()
        self.expressions: set[str] = set()
        self.makers: set[str] = set()
        for node in ast.walk(module):
            if isinstance(node, ast.Import):
                self.libraries |= {each.asname or each.name for each in node.names if each.name in _LIBRARIES}
            elif isinstance(node, ast.ImportFrom) and (node.module or "").partition(".")[0] in _LIBRARIES:
                for each in node.names:
                    for name in _ROOTS | _MAKERS if each.name == "*" else {each.name} & (_ROOTS | _MAKERS):
                        (self.expressions if name in _ROOTS else self.makers).add(each.asname or name)

    def uses(self, scope: ast.AST) -> Iterator[tuple[int, str]]:
        outside = self.expressions, self.makers
        nodes = list(_within(scope))
        values = {
            node.targets[0]: node.value
            for node in nodes
            if isinstance(node, ast.Assign) and len(node.targets) == 1
        }
        bindings: dict[str, list[ast.expr | None]] = {}
        for node in nodes:
            if isinstance(node, ast.FunctionDef | ast.ClassDef):
                bindings.setdefault(node.name, []).append(None)
            elif isinstance(node, ast.arg):
                bindings.setdefault(node.arg, []).append(None)
            elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
                bindings.setdefault(node.id, []).append(values.get(node))
        self.expressions, self.makers = self.expressions - bindings.keys(), self.makers - bindings.keys()
        for name, given in bindings.items():
            if all(map(self.is_expression, given)):
                self.expressions.add(name)
        for node in nodes:
            if isinstance(node, _SCOPES):
                yield from self.uses(node)
            elif isinstance(node, ast.expr) and (advice := self.advice(node)):
                yield node.lineno, advice
        self.expressions, self.makers = outside

    def is_expression(self, node: ast.expr | None) -> bool:
        match node:
            case ast.Name():
                return node.id in self.expressions
            case ast.Attribute(value=ast.Name(id=library)) if library in self.libraries:
                return node.attr in _ROOTS
            case ast.Attribute() | ast.Subscript():
                return self.is_expression(node.value)
            case ast.BinOp():
                return self.is_expression(node.left) or self.is_expression(node.right)
            case ast.UnaryOp(op=ast.Invert() | ast.USub() | ast.UAdd()):
                return self.is_expression(node.operand)
            case ast.Compare(ops=[operator]) if not isinstance(
                operator, ast.In | ast.NotIn | ast.Is | ast.IsNot
            ):
                return any(map(self.is_expression, [node.left, *node.comparators]))
            case ast.Call(func=ast.Name(id=name)):
                return name in self.makers
            case ast.Call(func=ast.Attribute(value=ast.Name(id=library), attr=name)):
                return library in self.libraries and name in _MAKERS
        return False

    def advice(self, node: ast.expr) -> str:
        match node:
            case ast.BoolOp() if any(map(self.is_expression, node.values[:-1])):
                word, sign = ("and", "&") if isinstance(node.op, ast.And) else ("or", "|")
                return f"`{word}` keeps only one of its sides; write (a) {sign} (b)"
            case ast.UnaryOp(op=ast.Not()) if self.is_expression(node.operand):
                return "`not` makes the expression False for good; write ~(a)"
            case ast.IfExp() if self.is_expression(node.test):
                return "`if` always takes its first value here; use IfThenElse or fk.call"
            case ast.Call(func=ast.Name(id="min" | "max" | "bool" as name)) if any(
                map(self.is_expression, node.args)
            ):
                return f"{name}() is worked out before any file is read; write fk.call({name}, ...)"
            case ast.Compare() if any(map(self.is_expression, [node.left, *node.comparators])):
                if len(node.ops) > 1:
                    return "a chain of comparisons keeps only its last one; write (a < x) & (x < b)"
                if isinstance(node.ops[0], ast.In | ast.NotIn):
                    return "`in` is worked out before any file is read; use fk.one_of(x, a, b) or fk.call"
                if isinstance(node.ops[0], ast.Is | ast.IsNot):
                    return "`is` is worked out before any file is read; use fk.present(x) or =="
        return ""


def _within(scope: ast.AST) -> Iterator[ast.AST]:
    """The nodes of a scope in the order of the source, down to the scopes inside it."""
    stack = list(ast.iter_child_nodes(scope))[::-1]
    while stack:
        yield (node := stack.pop())
        if not isinstance(node, _SCOPES):
            stack += list(ast.iter_child_nodes(node))[::-1]
