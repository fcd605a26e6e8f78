import json

import pytest
from checks import lossless, rows, through_json
from damage import assert_breach, assert_survives_damage, reported, sample_of

import formatkit as fk
from formatkit.schemas.gerber_x.macros import evaluated

GERBER = "gerber-x"
DIGITS = {"integer_digits": 2, "decimal_digits": 4}
LAYER = {
    "commands": [
        {"kind": "comment", "text": " A pad and a track"},
        {"kind": "attribute", "scope": "file", "name": ".FileFunction", "fields": ["Copper", "L1", "Top"]},
        {"kind": "format", "x_format": DIGITS, "y_format": DIGITS},
        {"kind": "unit", "name": "millimeter"},
        {
            "kind": "macro",
            "name": "Dot",
            "statements": [{"kind": "primitive", "code": 1, "arguments": [1, {"number": 1}, 0, 0]}],
        },
        {"kind": "aperture", "code": 10, "template": "Dot", "parameters": [1.5]},
        {"kind": "aperture", "code": 11, "template": "C", "parameters": [0.25]},
        {"kind": "operation", "d_code": 10},
        {"kind": "operation", "x": 10000, "y": -5000, "d_code": 3},
        {"kind": "operation", "d_code": 11},
        {"kind": "operation", "g_codes": [1]},
        {"kind": "operation", "x": 50000, "d_code": 1},
    ],
    "end": True,
}
SAMPLE = fk.build(LAYER, GERBER)
HEAD = "%FSLAX24Y24*%\n%MOMM*%\n%ADD10C,1*%\nD10*\n"


def layer(body, head=HEAD):
    return f"{head}{body}\nM02*\n".encode()


def read(body, head=HEAD):
    document = lossless(layer(body, head), GERBER)
    assert through_json(document, plain=True).root == document.root
    return document


def test_the_sample_is_what_the_builder_makes():
    assert sample_of(GERBER) == SAMPLE
    assert SAMPLE.endswith(b"%ADD11C,0.25*%\nD10*\nX10000Y-5000D03*\nD11*\nG01*\nX50000D01*\nM02*\n")
    assert b"\n%FSLAX24Y24*%\n%MOMM*%\n%AMDot*\n1,1,$1,0,0*\n%\n" in SAMPLE
    assert reported(SAMPLE, GERBER) == []


def test_views():
    document = lossless(SAMPLE, GERBER)
    assert rows(document, "flashes", "x", "y", "aperture", "unit") == [(1, -0.5, 10, "millimeter")]
    assert rows(document, "apertures", "code", "template") == [(10, "Dot"), (11, "C")]
    assert rows(document, "draws", "x1", "y1", "x2", "y2", "aperture") == [(1, -0.5, 5, -0.5, 11)]
    assert rows(document, "attributes", "name", "value") == [(".FileFunction", "Copper,L1,Top")]


@pytest.mark.parametrize(
    ("content", "format"),
    [
        (SAMPLE, GERBER),
        (b"G04 x*\n" * 500 + b"G70*G90*" + layer(""), GERBER),
        (b"H1*M15*X1Y1*M14*M0*", "gerber-cutter"),
        (b"N1*G71*B*X1Y1*A*M0*", "gerber-cutter"),
    ],
    ids=["board", "late-format", "cutter", "cutter-without-identifier"],
)
def test_content_tells_the_two_gerbers_apart(tmp_path, content, format):
    for name in ("a.gbr", "a.cut"):
        (tmp_path / name).write_bytes(content)
        assert fk.detect(tmp_path / name).name == format


@pytest.mark.parametrize("content", [b"N1 G70\nG01 X1 Y1\nM30\n", b"Start with %FSLAX24Y24*%, it says.\n"])
def test_milling_code_and_prose_are_neither(content):
    with pytest.raises(fk.FormatError, match="no known format"):
        fk.detect(content)


@pytest.mark.parametrize(
    ("format", "points"),
    [
        ("LA", [(0.0015, -0.0002), (0.0015, 0.0003)]),
        ("TA", [(0.15, -20), (0.15, 3)]),
        ("LI", [(0.0015, -0.0002), (0.0015, 0.0001)]),
    ],
)
def test_coordinate_formats(format, points):
    document = read("X0015Y-2D02*D03*Y03D03*", HEAD.replace("LA", format))
    assert rows(document, "flashes", "x", "y") == [pytest.approx(point) for point in points]
    assert list(fk.records(document.source)) == document.root.commands


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("1+2x3", 7),
        ("(1+2)x3", 9),
        ("8/$1/2-1-1", -1),
        ("-$1x-.5", 2),
        ("$1X2", 8),
        ("(" * 20 + "$1" + ")" * 20, 4),
    ],
)
def test_macro_expressions_have_the_usual_precedence(expression, value):
    remark, assignment = read(f"%AMM*0 a remark, 1+*\n$2={expression}*%").root.commands[4].statements
    assert (remark.text, evaluated(assignment.value, {1: 4})) == (" a remark, 1+", value)


def test_each_extended_command_has_its_kind():
    body = (
        "%LPC*%%LMXY*%%LR45.0*%%LS0.8*%%SRX2Y3I4.0J3.0*%%SR*%%ABD12*%%AB*%%TA.A,b,,c*%%TD*%G04 #@! TO.N,GND*"
        "%OFA0B0*%%SFA1.0B1.0*%%MIA0B0*%%IPPOS*%%INa name*%%LNx*%%IR0*%%ASAXBY*%"
    )
    document = read(body)
    assert [command.kind for command in document.root.commands[4:]] == [
        *["polarity", "mirroring", "rotation", "scaling", "step_repeat", "step_repeat", "block", "block"],
        *["attribute", "attribute", "comment_attribute", *["image_pair"] * 3, *["image_setting"] * 5],
    ]
    assert rows(document, "attributes", "scope", "name", "value") == [
        ("aperture", ".A", "b,,c"),
        ("delete", None, ""),
        ("object", ".N", "GND"),
    ]
    assert {finding[:2] for finding in reported(document.source, GERBER)} == {("gerber-x.deprecated", "info")}


def test_selections_and_templates_follow_a_new_code_or_name():
    document = fk.parse(SAMPLE)
    commands = document.root.commands
    commands[4].name, commands[5].code = "Pad", 25
    commands.insert(5, {"kind": "aperture", "code": 10, "template": "C", "parameters": [9]})
    assert rows(document, "flashes", "aperture") == [(25,)]
    assert rows(document, "apertures", "code", "template") == [(10, "C"), (25, "Pad"), (11, "C")]
    del commands[7]
    with pytest.raises(fk.BuildError, match=r"d_code: it refers to commands\[6\], which has been removed"):
        document.build()


def test_a_selection_does_not_follow_to_a_code_that_draws():
    document = fk.parse(SAMPLE)
    document.root.commands[5].code = 1
    with pytest.warns(fk.BuildWarning, match="undefined-aperture"):
        assert b"\nD10*" in document.build()


def test_a_longer_name_leaves_the_rest_unchanged():
    data = SAMPLE.replace(b"\n", b"\r\n").replace(b"D03", b"D3")
    document = fk.parse(data)
    document.root.commands[4].name = document.root.commands[5].template = "A_longer_name"
    assert document.build() == data.replace(b"Dot", b"A_longer_name")
    document.root.commands[0].text = "a*b"
    with pytest.raises(fk.BuildError):
        document.build()


@pytest.mark.parametrize(
    ("code", "severity", "path", "body"),
    [
        ("undefined-aperture", "error", "[4].d_code", "D11*D03*D03*"),
        ("undefined-macro", "error", "[4].template", "%ADD11Gone,1*%"),
        ("open-region", "error", "[4]", "G36*"),
        ("region-command", "warning", "[5]", "G36*D03*G37*"),
        ("region-command", "warning", "[4]", "G37*"),
        ("open-contour", "warning", "[6]", "G36*X1D01*Y1D01*G37*"),
        ("open-block", "error", "[4]", "%ABD11*%"),
        ("open-block", "error", "[4]", "%AB*%"),
        ("open-repeat", "warning", "[4]", "%SRX2Y1I1J0*%"),
        ("repeat-count", "warning", "[4]", "%SRX0Y1I1J0*%"),
        ("changed-setting", "warning", "[4]", "%MOIN*%"),
        ("m-code", "warning", "[4].m_code", "M01*"),
        ("carried-operation", "warning", "[5]", "X1D01*X2*X3*"),
        ("unknown-code", "warning", "[4].g_codes[0]", "G99*"),
        ("unknown-code", "warning", "[4].d_code", "D05*"),
        ("several-g-codes", "warning", "[4].g_codes", "G75G03*"),
        ("deprecated", "info", "[4]", "G54D10*G54D10*"),
        ("aperture-code", "warning", "[4].code", "%ADD10C,2*%"),
        ("aperture-code", "warning", "[4].code", "%ADD9C,2*%"),
        ("aperture-parameters", "warning", "[4]", "%ADD11R,2*%"),
        ("aperture-parameters", "warning", "[4].parameters[1]", "%ADD11P,2X13*%"),
        ("aperture-parameters", "warning", "[4].parameters", "%ADD11C,-2*%"),
        ("macro-name", "warning", "[4].name", "%AMa-b*1,1,1,0,0*%"),
        ("primitive", "warning", "[4].statements[0].code", "%AMa*3,1*%"),
        ("primitive", "warning", "[4].statements[0].arguments", "%AMa*4,1,3,0,0,0*%"),
        ("comment-percent", "warning", "[4].text", "G04 5%*"),
        ("aperture-parameters", "warning", "[4].parameters", "%ADD11R,2X1X1*%"),
        ("region-command", "warning", "[5]", "G36*%LPC*%G37*"),
        ("arc-center", "warning", "[6]", "G75*G02*X20000J10000D01*"),
        ("no-quadrant-mode", "warning", "[5]", "G02*X20000I10000D01*"),
        ("coordinate-digits", "warning", "[4].y", "X-999999Y1000000D03*"),
        ("attribute-name", "warning", "[4].name", "%TAa b,1*%"),
        ("attribute-name", "warning", "[4]", "%TO*%"),
        ("duplicate-attribute", "warning", "[6]", "%TF.Part,a*%%TF.Part,a*%%TF.Part,b*%"),
        ("macro-order", "warning", "[4].template", "%ADD11a*%%AMa*1,1,1,0,0*%"),
        ("macro-order", "warning", "[5].name", "%AMa*1,1,1,0,0*%%AMa*1,1,2,0,0*%"),
        ("macro-value", "warning", "[5]", "%AMa*1,1,1/$1,0,0*%%ADD11a,0*%"),
        ("macro-value", "warning", "[5]", "%AMa*1,$1,1,0,0*%%ADD11a,3*%"),
        ("macro-value", "warning", "[5]", "%AMa*5,1,2,0,0,1,0*%%ADD11a*%"),
        ("macro-value", "warning", "[5]", "%AMa*4,1,3,0,0,1,0,1,1,0,1,0*%%ADD11a*%"),
        ("draw-aperture", "warning", "[6]", "%ADD11O,2X1*%D11*X1D01*X2D01*"),
        ("scale", "error", "[4].factor", "%LS0*%"),
    ],
)
def test_rules(code, severity, path, body):
    assert_breach(layer(body), GERBER, code, severity, f"commands{path}")


@pytest.mark.parametrize(
    ("code", "severity", "path", "data"),
    [
        ("no-format", "error", "commands[3]", layer("X1D03*X2D03*", HEAD[14:])),
        ("no-unit", "warning", "commands[3]", layer("D03*", HEAD.replace("%MOMM*%", ""))),
        ("no-aperture", "warning", "commands[3]", layer("D03*", HEAD[:-5])),
        ("no-end", "error", "commands[3]", HEAD.encode()),
        ("m-code", "warning", "commands[4].m_code", HEAD.encode() + b"M00*"),
        ("trailing-text", "warning", "trailer", layer("") + bytes(5)),
        ("old-format", "warning", "commands[0].omitted_zeros", layer("", HEAD.replace("LA", "TA"))),
        ("old-format", "warning", "commands[0].notation", layer("", HEAD.replace("LA", "LI"))),
        ("old-format", "warning", "commands[0].y_format", layer("", HEAD.replace("Y24", "Y25"))),
    ],
)
def test_rules_on_the_whole_file(code, severity, path, data):
    assert_breach(data, GERBER, code, severity, path)


@pytest.mark.parametrize(
    ("code", "body"),
    [
        ("empty-block", "*"),
        ("blanks", "%ADD11R, 1 X2*%"),
        ("blanks", "D03* D03*"),
        ("no-star", "X0Y0D02M02*"),
        ("no-star", "%LPD%"),
        ("no-star", "G75\n%LPD*%"),
        ("no-star", "G75G04 a comment*"),
        ("nul-bytes", "\0\0D03*"),
        ("spare-separator", "%ADD11C,0.5X*%"),
        ("spare-separator", "%AMa*1,1,1,0,0*%%ADD11a,*%"),
        ("macro-comment", "%AMa*G04 a dot*1,1,1,0,0*%"),
        ("exponent", "%ADD11C,5e-05*%"),
        ("word-order", "Y1X1D03*"),
        ("word-order", "D03X1Y1*"),
        ("spare-comma", "%AMa*1,1,1,0,0,*%"),
        ("grouped-commands", "%LPD*LR0*%"),
        ("stray-star", "%ADD11C,.031*X.015*%"),
        ("no-x", "%ADD11R,0.10.2*%"),
        ("upper-case-x", "%AMa*1,1,$1X2,0,0*%"),
        ("unknown-command", "%IJALBL*%"),
        ("format-zeros", "%FSAX24Y24*%"),
        ("format-fields", "%FSLAN2X24Y24*%"),
        ("image-transform", "%MIA1B0*%"),
        ("image-transform", "%IPNEG*%"),
        ("character-code", "%ICAS*%"),
        ("include", "%IFother.gbr*%"),
    ],
)
def test_quirks_are_read_and_named(code, body):
    findings = [each for each in fk.validate(read(body).source).findings if each.code == f"gerber-x.{code}"]
    assert {(each.severity, each.span.line) for each in findings} == {("warning", 5 + body.count("\n"))}


@pytest.mark.parametrize("start", ["\0" * 40, "\r\n\0\0\r\n", "G004 a title*\n", "G004 D11*G004*"])
def test_a_layer_is_found_and_read_after_a_leader_or_a_long_comment_code(start):
    data = layer("X10000Y20000D03*", start + HEAD)
    assert fk.detect(data).name == GERBER
    assert rows(lossless(data, GERBER), "flashes", "x", "y") == [(1, 2)]
    assert fk.validate(data).ok


@pytest.mark.parametrize(
    ("number", "written"), [(15000, b"X015Y"), (-5, b"X-000005Y"), (0, b"X0Y"), (1000000, b"X1000000Y")]
)
def test_an_integer_keeps_its_size_where_trailing_zeros_are_left_out(number, written):
    document = read("X01Y02D03*", HEAD.replace("LA", "TA"))
    document.root.commands[4].x = number
    assert written in document.build()
    assert rows(document, "flashes", "x", "y") == [(number / 10000, 2)]


def test_a_change_to_trailing_zeros_keeps_every_point():
    document = fk.parse(SAMPLE)
    document.root.commands[2].omitted_zeros = "trailing"
    assert b"X01Y-005D03*" in document.build()
    assert rows(document, "draws", "x1", "y1", "x2", "y2") == [(1, -0.5, 5, -0.5)]


def test_a_small_size_is_a_plain_decimal():
    document = read("%ADD11R,0.00005X1.5*%")
    assert rows(document, "apertures", "parameters")[1] == ("0.00005X1.5",)
    document.root.commands[2].parameters = [1e-20, 1e22]
    assert b"C,0.00000000000000000001X10000000000000000000000.0*" in document.build()


def test_a_dump_of_the_first_form_keeps_an_exponent_that_it_has_no_spelling_for():
    root = {"commands": [{"kind": "aperture", "code": 10, "template": "C", "parameters": [5e-05]}]}
    for form, size in ((1, b"5e-05"), (2, b"0.00005")):
        dump = json.dumps({"formatkit": form, "format": GERBER, "root": root})
        assert fk.from_json(dump).build() == b"%ADD10C," + size + b"*%\n"


def test_a_bad_coordinate_is_explained_without_the_schema_s_code():
    for head in (HEAD, HEAD.replace("LA", "TA")):
        errors = [each for each in fk.validate(layer("X?5D03*", head)).findings if each.severity == "error"]
        assert errors[0].message.startswith("expected an integer") and "omitted" not in errors[0].message


def test_a_coordinate_without_a_format_is_not_guessed():
    with pytest.raises(fk.FormatError, match="FS command"):
        fk.parse(layer("X1D03*", HEAD[14:])).view("flashes")


def test_validation_goes_on_after_a_bad_command():
    findings = fk.validate(layer("X1.5D03*\n%ADD11C,x*%\nD03*")).findings
    assert [(each.code, each.span.line) for each in findings] == [
        ("gerber-x.syntax", 5),
        ("gerber-x.syntax", 6),
    ]


def test_a_command_that_was_cut_makes_no_flash():
    with pytest.raises(fk.FormatError) as caught:
        fk.parse(f"{HEAD}X10000Y0D03*X2000".encode())
    assert rows(caught.value.partial, "flashes", "x", "y") == [(1, 0)]


def test_damage():
    assert_survives_damage(SAMPLE, GERBER)


def test_an_edit_warns_of_a_digest_that_it_makes_stale():
    layer = b"%FSLAX24Y24*%\n%MOMM*%\n%ADD10C,1*%\nD10*\nX1Y1D03*\n%TF.MD5,0123*%\nM02*\n"
    document = fk.parse(layer, GERBER)
    document.root.commands[4].x = 2
    with pytest.raises(fk.BuildError, match=r"commands\[5\]: the attribute .MD5"):
        document.build(strict=True)
    del document.root.commands[5]
    assert b"X2Y1" in document.build(strict=True)
