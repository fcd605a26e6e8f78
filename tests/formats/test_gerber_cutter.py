import math
from xml.etree import ElementTree

import pytest
from checks import lossless, rows, through_json
from damage import assert_breach, assert_survives_damage, built, reported, sample_of

import formatkit as fk

CUTTER = "gerber-cutter"


def command(*codes, **words):
    return {"kind": "command", "codes": list(codes), **words}


MARKER = {
    "blocks": [
        command(file_id=1),
        {"kind": "message", "text": "Pocket/L=2.000/W=1.000"},
        command(piece=1),
        {"kind": "label", "x": 20, "y": 50, "text": "POCKET 36"},
        command(x=0, y=0),
        command("knife_down"),
        *(command(x=x, y=y) for x, y in [(200, 0), (200, 100), (0, 100), (0, 0)]),
        command("knife_up"),
    ],
    "end": True,
}
SAMPLE = fk.build(MARKER, CUTTER)


def read(blocks):
    document = lossless(b"H1*" + blocks + b"*M0*", CUTTER)
    assert through_json(document, plain=True).root == document.root
    return document


def test_the_sample_is_what_the_builder_makes():
    assert sample_of(CUTTER) == SAMPLE
    assert SAMPLE.startswith(b"H1*M20*Pocket/L=2.000/W=1.000*N1*X20Y50M31*POCKET 36*X0Y0*M14*X200Y0*")
    assert (fk.detect(SAMPLE).name, reported(SAMPLE, CUTTER)) == (CUTTER, [])
    pieces = rows(lossless(SAMPLE, CUTTER), "pieces", "piece", "cut_length_mm", "max_x_mm", "label")
    assert pieces == [(1, 152.4, 50.8, "POCKET 36")]


@pytest.mark.parametrize("start", [b"X0Y0*M14*", b"X0Y0*\r\nM14\r\n", b"M15*X0Y0*B*", b"QX0Y0*M14*"])
def test_data_without_an_identifier_or_a_piece_is_detected(start):
    document = fk.parse(start + b"X300Y400*M15*M0*")
    assert (document.format.name, rows(document, "pieces", "cut_length_mm")) == (CUTTER, [(127,)])


def test_a_second_marker_after_the_end_is_named():
    assert (f"{CUTTER}.further-cuts", "warning", "trailer") in reported(SAMPLE + SAMPLE, CUTTER)


def test_every_code_of_the_table_has_a_name():
    numbers = [1, 14, 15, 17, 18, 19, 25, 26, 30, 40, 41, 42, 43, 44, 46, 47, 48, 51, *range(60, 71)]
    codes = ["M00", *(f"M{number:02}" for number in numbers), "D1", "D2", "D4", "G04", "G70", "G71", "G91"]
    names = [block.codes[0] for block in read("*".join(codes).encode()).root.blocks[1:]]
    assert len(set(names)) == len(codes) and all(name.islower() for name in names)
    assert read(b"A*B*E*L*O*Q*R*M1*G4*D01").root == read(b"M15*M14*M68*M25*M26*D4*M43*M01*G04*D1").root
    blocks = read(b"ZX5000*F30*/QX1Y-2").root.blocks
    assert (blocks[1].bite_size, blocks[2].feed_rate, blocks[3].is_deleted, blocks[3].y) == (
        5000,
        30,
        True,
        -2,
    )


@pytest.mark.parametrize(("unit", "length"), [(b"G91", 127), (b"G70", 12.7), (b"G71", 50), (b"M70", 127)])
def test_units(unit, length):
    assert rows(read(b"N1*" + unit + b"*B*X300Y400*A*X0Y0"), "pieces", "cut_length_mm") == [(length,)]


def test_a_coordinate_that_is_left_out_keeps_its_value():
    moves = rows(read(b"X1Y2*B*X3*Y4*A*Y5"), "moves", "x", "y", "knife")
    assert moves == [(1, 2, 0), (3, 2, 1), (3, 4, 1), (3, 5, 0)]


@pytest.mark.parametrize(
    ("arc", "turns", "lowest"),
    [(b"G03X0Y100", 0.25, 0), (b"G02X0Y100", 0.75, -10), (b"G02X100Y0", 1, -10)],
)
def test_arcs(arc, turns, lowest):
    (row,) = rows(read(b"G71*X100Y0*M14*" + arc + b"I0J0*M15"), "pieces", "cut_length_mm", "min_y_mm")
    assert row == pytest.approx((turns * math.tau * 10, lowest), abs=1e-3)


@pytest.mark.parametrize(
    ("blocks", "labels"),
    [
        (b"X1Y2M31*M14*X5Y5", [("M14", None, None)]),
        (b"M31*X1Y2*36*M31*X1Y2* BK R X1", [("36", None, None), (" BK R X1", None, None)]),
        (b"X1Y2M31*size*X1Y2M31*L*X5Y5", [("size", None, None), ("L", None, None)]),
        (b"X1Y2M31*left*X9Y2M31*X5Y5", [("left", None, 9)]),
        (b"X1Y2M31*left*right*X9Y2M31", [("left", "right", 9)]),
        (b"X1Y2M31*", [("", None, None)]),
    ],
)
def test_label_forms(blocks, labels):
    found = fk.find(read(blocks).root, "label")
    assert [(each.text, each.mirror_text, each.angle and each.angle.x) for each in found] == labels


def test_a_longer_label_leaves_the_rest_unchanged():
    data = b"H1*\r\nM31*X01Y2*old*B*A*M0*\r\nN,0001\r\nL0*"
    document = lossless(data, CUTTER)
    assert document.root.trailer == "N,0001\nL0*"
    document.root.blocks[1].text = "a longer label"
    assert document.build() == data.replace(b"old", b"a longer label")
    document.root.blocks[1].text = "a*b"
    with pytest.raises(fk.BuildError):
        document.build()


def test_the_svg_has_true_size_and_keeps_text_as_text():
    data = built(MARKER, CUTTER, {"blocks[3].text": "<b>&\x1b"})
    svg = ElementTree.fromstring(fk.parse(data).view("svg"))
    (cut,) = svg.findall(".//*[@class='cut']")
    assert cut.get("d") == "M0.00 0.00L50.80 0.00L50.80 -25.40L0.00 -25.40L0.00 0.00"
    assert svg.get("width") == svg.get("viewBox").split()[2] + "mm"
    assert svg.find(".//{*}text").text == "<b>& "


def test_the_svg_has_room_for_a_label_at_its_edge():
    svg = ElementTree.fromstring(fk.parse(b"H1*B*X200Y100*A*X200Y0M31*" + b"W" * 30 + b"*M0*").view("svg"))
    left, _, width, _ = map(float, svg.get("viewBox").split())
    font_size = float(svg.findall("{*}g")[-1].get("font-size"))
    assert left + width > 50.8 + 30 * 0.94 * font_size  # the width of a W in Arial


@pytest.mark.parametrize(
    ("code", "severity", "path", "data"),
    [
        ("one-command", "warning", "blocks[1].codes[1]", b"H1*M15D2*M0*"),
        ("label-length", "warning", "blocks[1].text", b"H1*X1Y1M31*" + b"a" * 37 + b"*M0*"),
        ("label-character", "warning", "blocks[1].text", b"H1*X1Y1M31*a\tb*M0*"),
        ("coordinate-range", "error", "blocks[1].y", b"H1*X1Y1000000*M0*"),
        ("knife-down", "warning", "blocks[1]", b"H1*M14*X1Y1*M0*"),
        ("knife-down", "warning", "blocks[2]", b"H1*B*N2*A*M0*"),
        ("late-unit", "warning", "blocks[2]", b"H1*X1Y1*G71*X2Y2*M0*"),
        ("duplicate-piece", "info", "blocks[2].piece", b"H1*N1*N1*M0*"),
        ("no-end", "error", "blocks[1]", b"H1*X1Y1*"),
        ("arc", "warning", "blocks[1]", b"H1*G02X2Y0I1J0*G02X0Y0I1J0*M0*"),
        ("unknown-code", "warning", "blocks[1].codes[0]", b"H1*M140*M0*"),
        ("stop-as-end", "warning", "end", b"H1*M00*X1Y1*M00*"),
        ("end-of-block", "warning", "end", b"H1*M0"),
        ("trailing-text", "info", "trailer", b"H1*M0*more"),
    ],
)
def test_rules(code, severity, path, data):
    assert_breach(data, CUTTER, code, severity, path)
    lossless(data, CUTTER)


@pytest.mark.parametrize("arc", [b"G02X9Y0I1J0", b"G02X9Y0"])
def test_an_arc_needs_its_centre(arc):
    assert (f"{CUTTER}.arc-center", "warning", "blocks[1]") in reported(b"H1*" + arc + b"*M0*", CUTTER)


def test_validation_goes_on_after_a_bad_block():
    findings = fk.validate(b"H1*X1.5Y2*M15\nX?*M0*", CUTTER).findings
    assert [(each.code.split(".")[1], each.span.offset) for each in findings] == [
        ("syntax", 5),
        ("end-of-block", 13),
        ("syntax", 15),
    ]


def test_damage():
    assert_survives_damage(SAMPLE, CUTTER)
