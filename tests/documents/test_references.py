"""Fields that name items of a list follow edits, in both notations."""

import copy
import re
import warnings
from pathlib import Path

import construct as c
import pytest

import formatkit as fk

node = c.Struct("name" / c.Byte)
edge = c.Struct("ends" / c.Array(2, c.Byte), "owner" / c.Byte)
graph = c.Struct("nodes" / c.PrefixedArray(c.Byte, node), "edges" / c.PrefixedArray(c.Byte, edge))
GRAMMAR = r"""
    %import bff (INT, _EOL)
    start: graph*
    graph: nodes edges "." _EOL
    nodes: node*
    node: "n" name _EOL
    edges: edge*
    edge: "e" ends " by " owner _EOL
    ends: (" " INT)+
    name: INT
    owner: INT
"""
BY_PLACE = fk.Reference("edge", ("ends", "owner"), "nodes", within="graph", first=1, unless=(0,))
BY_NAME = fk.Reference("edge", "owner", "nodes", within="graph", key="name")
LAYOUTS = {"binary": c.GreedyRange(graph), "text": fk.Grammar(GRAMMAR)}
NODES = [{"name": name} for name in (10, 20, 30, 40)]


def document(layout, reference=BY_PLACE, edges=({"ends": [2, 3], "owner": 3}, {"ends": [3, 0], "owner": 2})):
    format = fk.Format("graphs", layout, references=[reference])
    return fk.parse(fk.build([{"nodes": NODES, "edges": list(edges)}] * 2, format), format)


@pytest.fixture(params=LAYOUTS)
def layout(request):
    return LAYOUTS[request.param]


def edges(document, index=1):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        root = fk.parse(document.build(), document.format).root
    return [(*each.ends, each.owner) for each in root[index].edges]


def swap(items):
    items[1], items[2] = items[2], items[1]


def replace_in_two_steps(items):
    del items[1]
    items.insert(1, {"name": 7})


@pytest.mark.parametrize(
    ("edit", "expected"),
    [
        (lambda nodes: nodes.pop(0), [(1, 2, 2), (2, 0, 1)]),
        (lambda nodes: nodes.pop(), [(2, 3, 3), (3, 0, 2)]),
        (lambda nodes: nodes.insert(2, {"name": 7}), [(2, 4, 4), (4, 0, 2)]),
        (lambda nodes: nodes.insert(0, copy.deepcopy(nodes[1])), [(3, 4, 4), (4, 0, 3)]),
        (lambda nodes: nodes.sort(key=lambda each: -each.name), [(3, 2, 2), (2, 0, 3)]),
        (lambda nodes: nodes.insert(0, nodes[1]), [(3, 4, 4), (4, 0, 3)]),
        (swap, [(3, 2, 2), (2, 0, 3)]),
        (lambda nodes: nodes.__setitem__(1, {"name": 7}), [(2, 3, 3), (3, 0, 2)]),
        (lambda nodes: nodes.__setitem__(slice(None), NODES[:3]), [(2, 3, 3), (3, 0, 2)]),
        (replace_in_two_steps, [(2, 3, 3), (3, 0, 2)]),
    ],
)
def test_numbers_follow_their_items(layout, edit, expected):
    doc = document(layout)
    edit(doc.root[1].nodes)
    assert edges(doc) == edges(doc) == edges(copy.deepcopy(doc)) == expected
    assert edges(doc, 0) == [(2, 3, 3), (3, 0, 2)]
    assert doc.root[1].edges[0].owner == 3


def test_a_new_list_keeps_the_numbers_unless_it_has_the_old_items(layout):
    doc = document(layout)
    doc.root[0].nodes = [dict(each) for each in reversed(doc.root[0].nodes)]
    doc.root[1].nodes = doc.root[1].nodes[1:]
    assert (edges(doc, 0), edges(doc, 1)) == ([(2, 3, 3), (3, 0, 2)], [(1, 2, 2), (2, 0, 1)])


def test_a_removed_item_is_refused_with_both_places(layout):
    doc = document(layout)
    del doc.root[1].nodes[1]
    with pytest.raises(fk.BuildError, match=r"refers to \[1\]\.nodes\[1\], which has been removed") as caught:
        doc.build()
    assert caught.value.path == "[1].edges[0].ends[0]"


def test_given_numbers_stay(layout):
    doc = document(layout)
    changed = doc.root[1]
    del changed.nodes[0]
    changed.edges[0].owner = 3
    changed.edges[0].ends[0] = 3
    changed.edges[1].ends = [3, 3]
    changed.edges.append({"ends": [2, 3], "owner": 2})
    assert edges(doc) == [(3, 2, 3), (3, 3, 1), (2, 3, 2)]


def test_an_edited_record_is_followed_in_another_document_and_among_plain_values(layout):
    doc, other = document(layout), document(layout)
    del doc.root[1].nodes[0]
    other.root.append(doc.root[1])
    assert edges(other, 2) == [(1, 2, 2), (2, 0, 1)]
    assert fk.parse(fk.build([doc.root[1]], doc.format), doc.format).root[0].edges[0].owner == 2


def test_a_key_follows_its_item(layout):
    doc = document(layout, BY_NAME, [{"ends": [0, 0], "owner": 20}, {"ends": [0, 0], "owner": 30}])
    nodes = doc.root[1].nodes
    nodes[1].name, nodes[2].name = 30, 99
    del nodes[0]
    assert edges(doc) == [(0, 0, 30), (0, 0, 99)]
    del nodes[0]
    with pytest.raises(fk.BuildError, match="has been removed"):
        doc.build()


def test_a_value_repeats_another():
    layout = c.Struct("head" / c.Struct("name" / c.CString("ascii")), "again" / c.CString("ascii"))
    format = fk.Format("twice", layout, references=[fk.Reference(None, "again", "head", key="name")])
    doc = fk.parse(b"a\0a\0", format)
    doc.root.head.name = "new"
    assert doc.build() == b"new\0new\0"
    [finding] = fk.validate(b"a\0b\0", format).findings
    assert (finding.path, finding.message) == ("again", "expected 'a', which is the name in head, found 'b'")


def test_only_some_items_count_and_only_some_bits():
    def fonts(items):
        found = [item for item in items if item.kind == 1]
        return [*found[:1], None, *found[1:]]

    entry = c.Struct("kind" / c.Byte, "font" / c.Byte)
    reference = fk.Reference(
        entry, "font", "", mask=0x3C, numbered=fonts, when=lambda each, _: each.kind == 2
    )
    format = fk.Format("fonts", c.GreedyRange(entry), references=[reference])
    doc = fk.parse(bytes([1, 9, 3, 0x3C, 1, 9, 1, 9, 2, 0xC1 | 3 << 2]), format)
    del doc.root[1:3]
    assert doc.build() == bytes([1, 9, 1, 9, 2, 0xC1 | 2 << 2])
    assert [each.path for each in fk.validate(bytes([1, 0, 1, 0, 2, 1 << 2]), format).findings] == [
        "[2].font"
    ]


def test_validation_needs_no_rule(layout):
    doc = document(layout, edges=[{"ends": [4, 5], "owner": 0}])
    findings = fk.validate(doc.source, doc.format).findings
    assert [(each.code, each.path) for each in findings] == [
        ("graphs.reference", f"[{index}].edges[0].ends[1]") for index in (0, 1)
    ]
    assert findings[0].message == "expected the position of one of 4 items in nodes, from 1, found 5"


def test_an_error_that_an_edit_brings_is_a_warning_or_refused(layout, tmp_path):
    doc = document(layout, edges=[{"ends": [4, 5], "owner": 0}])
    doc.root[0].nodes[0].name = 11
    edges(doc)  # the errors that the file had are no news
    doc.root[1].edges[0].owner = 9
    with pytest.warns(fk.BuildWarning, match=r"\[1\].edges\[0\].owner: .*graphs.reference") as caught:
        doc.build()
    assert [(each.message.finding.path, each.filename) for each in caught] == [
        ("[1].edges[0].owner", __file__)
    ]
    with pytest.raises(fk.BuildError, match="found 9"):
        doc.save(tmp_path / "new", strict=True)
    assert list(tmp_path.iterdir()) == []


def test_a_rule_that_names_what_it_reads_runs_only_after_such_edits():
    runs = []

    @fk.rule("sum", "error", reads=("name",))
    def small(root):
        runs.append(1)
        if sum(each.name for each in root.nodes) > 9:
            yield fk.Problem("too much")

    doc = fk.parse(b"\1\5\1\0\0\0", fk.Format("graph", graph, rules=[small]))
    doc.root.edges[0].owner = 1
    assert (doc.build(), runs) == (b"\1\5\1\0\0\1", [])
    doc.root.nodes.append({"name": 5})
    with pytest.warns(fk.BuildWarning, match="too much"):
        doc.build()


@pytest.mark.parametrize(
    ("reference", "words"),
    [
        (fk.Reference("edgy", "owner", "nodes"), "no structure 'edgy'"),
        (fk.Reference("edge", "owned", "nodes"), "no field 'owned'; did you mean 'owner'"),
        (fk.Reference("edge", "owner", "notes"), "no field 'notes'"),
        (fk.Reference("edge", "owner", "nodes", key="nome"), "no field 'nome'"),
    ],
)
def test_a_misspelt_reference_is_refused(reference, words):
    with pytest.raises(fk.SchemaError, match=words):
        fk.validate(b"\0\0", fk.Format("graph", graph, references=[reference]))


def test_an_invalid_record_from_another_file_is_warned_of(layout):
    bad = document(layout, edges=[{"ends": [4, 5], "owner": 0}])
    format = fk.Format("graphs", layout, references=[BY_PLACE], records="", independent_records=True)
    doc, bad = (fk.parse(data, format) for data in (document(layout).source * 20, bad.source * 2))
    doc.root.insert(36, bad.root[1])
    with pytest.warns(fk.BuildWarning, match=r"\[36\].edges"):
        doc.build()


def test_what_a_tree_was_read_with():
    root = fk.parse(b"\3\1\2\3\0", graph).root
    first, _, last = root.nodes
    last.name = 7
    last.name = 8
    del root.nodes[1]
    root.nodes.reverse()
    assert (fk.as_read(last, "name"), fk.as_read(first, "name")) == (3, 1)
    assert ([each.name for each in fk.as_read(root.nodes)], fk.moves(root.nodes)) == ([1, 2, 8], [1, None, 0])


def test_the_examples_of_the_manual_run():
    page = Path(__file__).parents[2] / "docs" / "references.md"
    blocks = re.findall(r"```python\n(.*?)```", page.read_text(), re.S)
    variables = {}
    exec("\n".join(blocks), variables)
    assert variables["doc"].root.roads[0].end == 9


def test_the_list_lies_in_whichever_record_has_it():
    part = c.Struct("count" / c.Byte, "nodes" / c.If(c.this.count > 0, node[c.this.count]))
    layout = c.Struct("parts" / part[2], "owners" / c.GreedyRange(c.Byte))
    format = fk.Format("parts", layout, references=[fk.Reference(None, "owners", "parts[*].nodes")])
    document = fk.parse(bytes([0, 2, 10, 20, 1]), format)
    document.root.parts[1].nodes.reverse()
    assert document.build() == bytes([0, 2, 20, 10, 0])
    del document.root.parts[1].nodes[0]
    with pytest.raises(fk.BuildError, match=r"parts\[1\].nodes\[1\], which has been removed"):
        document.build()
    findings = fk.validate(bytes([0, 1, 10] + [5] * 500), format).findings
    assert (len(findings), findings[-1].message.endswith("are not listed")) == (20, True)


def test_only_a_part_of_a_list_may_refer(layout):
    doc = document(layout, fk.Reference("edge", "ends", "nodes", within="graph", first=1, part=slice(1)))
    del doc.root[0].nodes[0]
    assert [list(edge.ends) for edge in fk.parse(doc.build(), doc.format).root[0].edges] == [[1, 3], [2, 0]]


def test_a_key_of_the_wrong_type_is_refused(layout):
    doc = document(layout, BY_NAME, [{"ends": [1, 1], "owner": 20}])
    doc.set("[0].nodes[1].name", {})
    with pytest.raises(fk.BuildError):
        doc.build()


def test_whether_a_number_follows(layout):
    graph = document(layout).root[0]
    graph.edges[1].owner = 2
    graph.edges.append({"ends": [1, 2], "owner": 1})
    assert [fk.follows(edge, "owner", graph.nodes) for edge in graph.edges] == [True, False, False]


def test_the_items_may_lie_in_every_record_of_a_kind():
    block = c.Struct("kind" / c.Enum(c.Byte, real=1, spare=2), "nodes" / c.PrefixedArray(c.Byte, node))
    layout = c.Struct("owner" / c.Byte, "blocks" / c.GreedyRange(block))
    owner = fk.Reference(None, "owner", "blocks[?@.kind=='real'].nodes", key="name")
    format, data = fk.Format("blocks", layout, references=[owner]), bytes([20, 1, 1, 10, 2, 1, 30, 1, 1, 20])
    assert [fk.validate(bytes([name]) + data[1:], format).ok for name in (10, 20, 30)] == [True, True, False]
    doc = fk.parse(data, format)
    doc.root.blocks[2].nodes[0].name = 21
    assert doc.build()[0] == 21
    del doc.root.blocks[2]
    with pytest.raises(fk.BuildError, match=r"refers to blocks\[2\].nodes\[0\], which has been removed"):
        doc.build()
    doc.root.blocks.insert(0, {"kind": "real", "nodes": [{"name": 20}]})
    assert doc.build()[0] == 20
