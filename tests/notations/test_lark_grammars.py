"""Any Lark parser gives Lark's tree as a Document that rebuilds exactly and can be edited."""

import io

import lark
import pytest
from lark.indenter import Indenter

import formatkit as fk

SETTINGS = r"""
start: entry*
/// One setting.
entry: NAME "=" value [UNIT] ";"
?value: sum | STRING -> text | "[" _separated{value, ","}? "]" -> list
?sum: atom | sum "+" atom
?atom: NUMBER | "(" sum ")"
_separated{item, mark}: item (mark item)*
UNIT: "@" NAME
NAME: /[^\W\d]\w*/
%import common (NUMBER, WS, SH_COMMENT)
%import common.ESCAPED_STRING -> STRING
%ignore WS
%ignore SH_COMMENT
"""
TEXT = '# größe\nwidth = (1 + 2) + 3 @mm;  # wide\nnamé = "é";\nall = [1, 2 ,3]; none = [ ];\n# the end'

OUTLINE = r"""
?start: _NL* item
item: NAME _NL [_INDENT item+ _DEDENT]
_NL: /(\r?\n[\t ]*|#[^\n]*)+/
%import common.CNAME -> NAME
%declare _INDENT _DEDENT
%ignore " "
"""


class Indents(Indenter):
    NL_type, INDENT_type, DEDENT_type, tab_len = "_NL", "_INDENT", "_DEDENT", 8
    OPEN_PAREN_types = CLOSE_PAREN_types = ()


def values(tree):
    if isinstance(tree, lark.Tree):
        return {str(tree.data): [values(child) for child in tree.children]}
    return tree and {tree.type: str(tree)}


def reloaded(parser):
    stream = io.BytesIO()
    parser.save(stream)
    return lark.Lark.load(io.BytesIO(stream.getvalue()))


def assert_lossless(data, schema):
    doc = fk.parse(data, schema)
    assert doc.build() == data
    assert fk.from_json(doc.to_json(), schema).build() == data
    covered = [offset for leaf in doc.walk() for offset in range(leaf.span.offset, leaf.span.end)]
    assert covered == list(range(len(data)))
    return doc


LALR = lark.Lark(SETTINGS, parser="lalr")
PARSERS = {
    "lalr": lambda: LALR,
    "basic lexer": lambda: lark.Lark(SETTINGS, parser="lalr", lexer="basic"),
    "earley": lambda: lark.Lark(SETTINGS),
    "all tokens": lambda: lark.Lark(SETTINGS, parser="lalr", keep_all_tokens=True),
    "no placeholders": lambda: lark.Lark(SETTINGS, parser="lalr", maybe_placeholders=False),
    "saved and loaded": lambda: reloaded(LALR),
}


@pytest.mark.parametrize("name", PARSERS)
def test_larks_tree_with_spans_and_editable_tokens(name):
    parser = PARSERS[name]()
    doc = assert_lossless(TEXT.encode(), parser)
    assert doc.root == values(parser.parse(TEXT))
    leaf = next(leaf for leaf in doc.walk() if leaf.value == '"é"')
    assert (leaf.span.line, leaf.span.column) == (3, 8)
    assert TEXT.encode()[leaf.span.offset : leaf.span.end] == '"é"'.encode()
    doc.set(leaf.path, '"longer"')
    assert doc.build().decode() == TEXT.replace('"é"', '"longer"')
    assert fk.parse(fk.from_json(doc.to_json(plain=True), parser).build(), parser).root == doc.root


def test_a_transformer_and_ambiguity_are_set_aside():
    class Sum(lark.Transformer):
        def start(self, children):
            return len(children)

    parser = lark.Lark('start: A+\nA: "a"', parser="lalr", transformer=Sum())
    assert fk.parse(b"aa", parser).root == {"start": [{"A": "a"}, {"A": "a"}]}
    assert parser.parse("aa") == 2
    assert_lossless(b"aaa", lark.Lark("start: x x\nx: /a/+", ambiguity="explicit"))
    assert_lossless(b"a\xe9", lark.Lark("start: /a/ /./", use_bytes=True, parser="lalr"))
    assert_lossless(b"a b", lark.Lark('start: /a/ /b/\n%ignore " "', parser="cyk"))


@pytest.mark.parametrize("grammar", [OUTLINE, OUTLINE.replace("_INDENT", "INDENT")])
def test_a_postlexer(grammar):
    postlex = Indents()
    postlex.INDENT_type = "_INDENT" if "_INDENT" in grammar else "INDENT"
    parser = lark.Lark(grammar, parser="lalr", postlex=postlex)
    text = b"\nroot\n  one # first\n     deep\n  two\n"
    doc = assert_lossless(text, parser)
    doc.set(next(leaf.path for leaf in doc.walk() if leaf.value == "deep"), "deeper")
    assert doc.build() == text.replace(b"deep", b"deeper")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(encoding, newline):
    parser = lark.Lark('start: (WORD "\\n")+\nWORD: /\\w+/', parser="lalr")
    doc = assert_lossless(f"é{newline}b{newline}".encode(encoding), parser)
    assert doc.root == {"start": [{"WORD": "é"}, {"WORD": "b"}]}
    assert doc.span("start[1]").line == 2
    doc.root.start.append({"WORD": "ü"})
    assert doc.build() == f"é{newline}b{newline}ü{newline}".encode(encoding)


def test_children_can_be_added_and_removed():
    doc = fk.parse(b"a = [1, 2 ,3];\n# about b\nb = 1;\n# about c\nc = [];\n", LALR)
    doc.get("start[0].entry[1].list").pop(0)
    doc.get("start[2].entry[1].list").append({"NUMBER": "4"})
    del doc.root.start[1]
    assert doc.build() == b"a = [2 ,3];\n# about c\nc = [4];\n"
    doc = fk.parse(doc.build(), LALR)
    doc.root.start.append({"entry": [{"NAME": "d"}, {"NUMBER": "5"}, None]})
    assert doc.build() == b"a = [2 ,3];\n# about c\nc = [4];\nd = 5;\n"


@pytest.mark.parametrize("value", ["two words", "a = 1; b", "", 5])
def test_a_token_that_would_read_back_as_another_is_refused(value):
    doc = fk.parse(b"a = 1;", LALR)
    doc.set("start[0].entry[0].NAME", value)
    with pytest.raises(fk.BuildError):
        doc.build()


def test_a_syntax_error_has_its_line():
    with pytest.raises(fk.FormatError, match="expected '=', found") as caught:
        fk.parse("é = 1;\né 2;".encode(), LALR)
    assert (caught.value.span.line, caught.value.span.column) == (2, 3)
    assert not fk.validate(b"a = ", LALR).ok


def test_deep_nesting_meets_the_limit():
    with pytest.raises(fk.LimitError):
        fk.parse(b"a = " + b"[" * 5000 + b"]" * 5000 + b";", LALR)
    assert_lossless(b"a = " + b"[" * 200 + b"]" * 200 + b";", LALR)


def test_rules_docs_and_find_know_the_grammars_names():
    @fk.rule("short-name", "warning", on="entry")
    def long_names(record, root):
        if len(record.entry[0].NAME) < 2:
            yield fk.Problem("a short name", "entry[0]")

    format = fk.Format("settings", LALR, rules=[long_names])
    [finding] = fk.validate(b"ab = 1;\n c = 2;", format).findings
    assert (finding.code, finding.span.line, finding.span.column) == ("settings.short-name", 2, 2)
    assert len(fk.find(fk.parse(b"ab = [1, 2];", format).root, "NUMBER")) == 2


def test_a_bare_file_with_an_import_of_its_own(tmp_path):
    (tmp_path / "parts.lark").write_text('pair: /\\w/ ":" /\\d/\n')
    (tmp_path / "pairs.lark").write_text('start: start "," pair | pair\n%import .parts.pair\n%ignore " "\n')
    doc = assert_lossless(b"a:1 , b:2", fk.load_schema(tmp_path / "pairs.lark"))
    assert [leaf.value for leaf in doc.walk() if "$" not in leaf.path] == ["a", "1", "b", "2"]


@pytest.mark.parametrize(
    "grammar", ['start: a "x" "y" | b "x" "z"\na: "k"\nb: "k"', 'start: "k" "x"? "x" "z"']
)
def test_a_bare_file_that_needs_earley(tmp_path, grammar):
    (tmp_path / "needs.lark").write_text(grammar.replace('"x"?', "maybe") + '\nmaybe: "x"?')
    assert_lossless(b"kxz", fk.load_schema(tmp_path / "needs.lark"))


def test_a_grammar_that_imports_bff_is_read_top_down(tmp_path):
    path = tmp_path / "count.lark"
    path.write_text("%import bff (INT)\nstart: count\ncount: INT\n")
    for schema in (fk.load_schema(path), lark.Lark.open(str(path), import_paths=[fk.GRAMMARS])):
        assert fk.parse(b"12", schema).root == {"count": 12}


def test_a_faulty_file_is_a_schema_error(tmp_path):
    (tmp_path / "bad.lark").write_text("start: missing\n")
    with pytest.raises(fk.SchemaError, match="missing"):
        fk.load_schema(tmp_path / "bad.lark")


def test_no_blank_is_put_inside_a_new_string():
    parser = lark.Lark(
        'start: pair*\npair: KEY "is" string\nstring: "\'" CHARS "\'"\nKEY: /[a-z]+/\nCHARS: /[^\']+/\n%ignore " "',
        parser="lalr",
    )
    document = fk.parse(b"a is 'x'", parser)
    document.root.start.append({"pair": [{"KEY": "b"}, {"string": [{"CHARS": "y"}]}]})
    assert parser.parse(document.build().decode()) == parser.parse("a is 'x' b is 'y'")
