"""A file that breaks each rule of the CTfile family, and the text that the finding points to."""

import pytest
from ctfiles import SAMPLES, v2000, v3000

import formatkit as fk
from formatkit.plan import analysis, nodes

SD = v2000() + "> <a>\n1\n\n$$$$\n"
RG, RXN, RD = (fk.build(SAMPLES[name], name).decode() for name in ("rgfile", "rxnfile", "rdfile"))
RXN3 = "$RXN V3000\n\n\n\nM  V30 COUNTS 0 0\n" + "".join(
    f"M  V30 {edge} {side}\n" for side in ("REACTANT", "PRODUCT") for edge in ("BEGIN", "END")
) + "M  END\n"  # fmt: skip
OBJECT = ["BEGIN OBJ3D", "1 -7 0 a 0 0 BASIS=(1 O3D.2)", "END OBJ3D"]
STY = "M  STY  1   1 MUL\n"


def atom(text):
    return v3000(atoms=[text], bonds=[])


def sgroup(*texts):
    return v3000(rest=["BEGIN SGROUP", *texts, "END SGROUP"], counts=f"{len(texts)} 0 0")


ERRORS = [
    ("molfile.atom-reference", v2000().replace("  3  4  1", "  3  5  1"), "  5"),
    ("molfile.atom-reference", v2000("M  CHG  1   9   1\n"), "   9"),
    ("molfile.atom-reference", v3000(bonds=["1 1 1 2"]), "2"),
    ("molfile.atom-reference", sgroup("1 SUP 0 SAP=(3 1 8 Al)"), "8"),
    ("molfile.bond-reference", v2000(STY + "M  SBL   1  2   1   4\n"), "   4"),
    ("molfile.bond-reference", sgroup("1 SUP 0 XBONDS=(1 3)"), "3"),
    ("molfile.sgroup-reference", v2000("M  SAL   1  1   1\n" + STY), "   1"),
    ("molfile.sgroup-reference", sgroup("1 SUP 0 PARENT=4"), "4"),
    ("molfile.feature-reference", v2000("M  $3D  1\nM  $3D -6  1\nM  $3D  1  9\n"), "  9"),
    ("molfile.feature-reference", v3000(rest=OBJECT, counts="0 1 0"), "O3D.2"),
    ("molfile.duplicate-index", v3000(atoms=["4 C 0 0 0 0"] * 2, bonds=[]), "4"),
    ("molfile.duplicate-bond", v2000().replace("  3  4  1", "  2  1  1"), "  2  1  1  0\n"),
    ("molfile.self-bond", v2000().replace("  3  4  1", "  4  4  1"), "  4"),
    ("molfile.count", v3000().replace("COUNTS 2", "COUNTS 3"), "3"),
    ("rxnfile.count", RXN3.replace("0 0", "0 1"), "1"),
    ("molfile.bond-count", v2000().replace("  4  3  0", "  4  2  0"), "  3  4  1  0"),
    ("molfile.syntax", v2000().replace("  4  3  0", "  5  3  0"), " "),
    ("molfile.truncated", v2000().removesuffix("M  END\n"), ""),
    ("molfile.property-syntax", v2000("M  CHG  1   1  x\n"), "M  CHG  1   1  x"),
    ("molfile.no-symbol", v2000().replace("O  ", "   "), "    3.0000    0.0000    0.0000     0" + "  0" * 11 + "\n"),
    ("molfile.keyword-value", atom("1 C 0 0 0 0 CHG=x"), "CHG=x"),
    ("sdfile.syntax", v2000() * 2, "M"),
]  # fmt: skip
WARNINGS = [
    ("molfile.minor-count", v2000().replace("  4  3  0", "  4  3  2"), "  2"),
    ("molfile.value-range", v2000().replace("N   0  0", "N   0  8"), "  8"),
    ("molfile.value-range", v2000("M  CHG  1   1  16\n"), "  16"),
    ("molfile.value-range", v2000("M  STY  1   1 XYZ\n"), "XYZ"),
    ("molfile.value-range", atom("0 C 0 0 0 0"), "0"),
    ("molfile.bond-type", v2000().replace("  3  4  1", "  3  4  9"), "  9"),
    ("molfile.symbol", v2000().replace("N  ", "BR "), "BR "),
    ("molfile.symbol", atom("1 [C,Xx] 0 0 0 0"), "[C,Xx]"),
    ("molfile.entry-count", v2000("M  APO  3" + "   1   1" * 3 + "\n"), "  3" + "   1   1" * 3),
    ("molfile.occurrence", v2000("M  LOG  1   1   0   0 few\n"), "few"),
    ("molfile.feature", v2000("M  $3D  1\nM  $3D -5  1\nM  $3D  2\nM  $3D  1  2\n"), "M  $3D  1  2\n"),
    ("molfile.sgroup-data", v2000(STY + "M  SED   1 a\n"), "   1"),
    ("molfile.parent-atoms", v2000(STY + "M  SAL   1  1   1\nM  SPA   1  1   2\n"), "   2"),
    ("molfile.duplicate-label", v2000(STY + "M  SLB  2   1   7   1   7\n"), "   7"),
    ("molfile.duplicate-label", sgroup("1 SUP 7", "2 SUP 7"), "7"),
    (
        "molfile.parent-atoms",
        sgroup("1 MUL 0 ATOMS=(1 1) PATOMS=(1 1) MULT=2"),
        "M  V30 1 MUL 0 ATOMS=(1 1) PATOMS=(1 1) MULT=2\n",
    ),
    ("molfile.crossing-bond", v2000(STY + "M  SAL   1  2   1   2\nM  SBL   1  2   2   1\n"), "   1"),
    ("molfile.crossing-bond", sgroup("1 SRU 0 ATOMS=(2 1 22) XBONDS=(1 1)"), "1"),
    ("molfile.sgroup-parent", v2000(STY + "M  SPL  1   1   1\n"), "   1 MUL"),
    (
        "molfile.sgroup-data",
        v2000(STY + "M  SDT   1 a\n" + "M  SCD   1 a\n" * 3 + "M  SED   1 b\n"),
        "M  SED   1 b\n",
    ),
    ("molfile.superseded", v2000("M  CHG  1   1   1\n").replace("N   0  0", "N   0  3"), "  3"),
    ("molfile.superseded", v2000("M  ISO  1   1  13\n").replace("N   0", "N   1"), " 1"),
    ("molfile.duplicate-entry", v2000("M  CHG  2   1   1   1  -1\n"), "  -1"),
    ("molfile.isotope", v2000("M  ISO  1   1 113\n"), " 113"),
    ("molfile.isotope", atom("1 C 0 0 0 0 MASS=13.5"), "13.5"),
    ("molfile.bond-stereo", v2000().replace("  3  2  0", "  3  2  6"), "  6"),
    ("molfile.no-definition", v2000().replace("N  ", "L  "), "L  "),
    ("molfile.no-definition", atom("1 R# 0 0 0 0"), "R#"),
    ("molfile.neighbor", v2000("M  LIN  1   2   4   1   4\n"), "   4"),
    ("molfile.neighbor", v3000(bonds=[], rest=["LINKNODE 1 3 1 1 22"]), "22"),
    ("molfile.entry-count", v2000("M  CHG  0\n"), "  0"),
    ("molfile.feature", v2000("M  $3D  1\nM  $3D -8  1\nM  $3D  1  2\n"), "  2"),
    ("molfile.value-range", v2000(STY + "M  SDD   1     1.0000    2.0000    XA\n"), "X"),
    ("molfile.rgroup-logic", v3000(after=["BEGIN RGROUP 1", "RLOGIC 0 2", "END RGROUP"]), "2"),
    ("rgfile.rgroup-reference", RG.replace("RGP  1   2   1", "RGP  1   2   2"), "   2"),
    ("molfile.unknown-keyword", atom("1 C 0 0 0 0 NEW=(1 2)"), "NEW=(1 2)"),
    ("molfile.list-length", sgroup("1 SRU 0 BRKXYZ=(1 0)"), "BRKXYZ=(1 0)"),
    ("molfile.list-count", sgroup("1 SRU 0 ATOMS=(2 1)"), "(2 1)"),
    ("molfile.unquoted-list", atom("1 NOT[C, N] 0 0 0 0"), "NOT[C, N]"),
    ("molfile.no-map-number", atom("1 C 0 0 0"), ""),
    ("molfile.unknown-block", v3000(rest=["BEGIN NEW", "x", "END NEW"]), "BEGIN NEW"),
    ("molfile.line-length", v2000().replace("name", "n" * 81), "n" * 81),
    ("molfile.reserved-name", v2000().replace("name", "$$$$"), "$$$$"),
    ("molfile.free-header", v2000().replace("  formkit           2D", "by hand"), "by hand"),
    ("molfile.no-version", v2000().replace("  0" * 8 + "999 V2000", ""), "  4  3"),
    ("molfile.counts-line", v2000().replace("  0" * 8 + "999", "999"), "999 V2000"),
    ("molfile.off-columns", v2000("M  CHG 1 1 1\n"), " 1 1 1"),
    ("molfile.extra-columns", v2000().replace("  3  4  1  0", "  3  4  1" + "  0" * 5), "  0"),
    ("molfile.blank-line", v2000("\n"), "\n"),
    ("molfile.unknown-property", v2000("M  ZZC 1\n"), "M  ZZC 1"),
    ("molfile.stray-line", v2000("hello\n"), "hello"),
    ("molfile.end-line", v2000().replace("M  END", " M END"), " M END"),
    ("molfile.trailing-padding", v2000() + "\0\0", "\0\0"),
    ("molfile.trailing-text", v2000() + "more", "more"),
    ("molfile.record-separator", v2000() + "$$$$", "$$$$"),
    ("rgfile.no-date", RG.replace(" 0101261200", ""), ""),
    ("rgfile.rgroup-number", RG.replace("$END RGP\n", "$END RGP\n$RGP\n 33\n$END RGP\n"), "33"),
    ("rgfile.rgroup-reference", RG.replace("M  RGP", "M  LOG  1   1   2   0\nM  RGP"), "   2"),
    ("rxnfile.agents", RXN.replace("  1  1\n", "  1  1  0\n"), "  0"),
    ("rxnfile.extra-header", RXN3.replace("\n\n", "\n\n\n", 1), "\n"),
    ("rxnfile.no-block", RXN3.replace("M  V30 BEGIN PRODUCT\nM  V30 END PRODUCT\n", ""), ""),
    ("sdfile.no-end", SD.replace("M  END\n", ""), ""),
    ("sdfile.no-separator", SD.removesuffix("$$$$\n"), ""),
    ("sdfile.separator-line", SD.replace("$$$$", "$$$$ 1"), "$$$$ 1"),
    ("sdfile.no-blank-line", SD.replace("1\n\n$", "1\n$"), ""),
    ("sdfile.padded-blank-line", SD.replace("1\n\n$", "1\n \n$"), " \n"),
    ("sdfile.blank-data-line", SD.replace(">\n1", ">\n1\n \n2"), "1\n \n2"),
    ("sdfile.data-line-length", SD.replace(">\n1", ">\n" + "v" * 201), "v" * 201),
    ("sdfile.data-header", SD.replace("<a>", "<a> <b"), "<b"),
    ("sdfile.indented-header", SD.replace("> <", "\t > <"), "\t "),
    ("sdfile.empty-record", SD + "\n$$$$\n", "\n$$$$\n"),
    ("molfile.off-columns", v2000().replace("    2.0000", "-15355.5894"), "-15355.5894"),
    ("sdfile.unnamed-field", SD.replace("<a>", "7"), "> 7\n1\n\n"),
    ("sdfile.embedded-rgfile", RG + "$$$$\n", RG),
    ("datfile.no-registry-number", "> <a>\n1\n\n", "> <a>\n1\n\n"),
    ("rdfile.date", RD.replace("01/01/26 12:00", "today"), "today"),
    ("rdfile.version", RD.replace("$RDFILE 1", "$RDFILE 2"), "2"),
    ("rdfile.no-header", RD[RD.index("$RFMT") :], ""),
    ("rdfile.duplicate-header", RD + "$RDFILE 1\n", "$RDFILE 1"),
    ("rdfile.no-identifier", RD.replace("$RFMT ", ""), RXN),
]
CASES = [("error", *case) for case in ERRORS] + [("warning", *case) for case in WARNINGS]
CASES += [("info", "molfile.dimensions", v2000().replace("0.0000 N", "0.5000 N"), "2D")]


@pytest.mark.parametrize(("severity", "code", "text", "place"), CASES, ids=[case[1] for case in CASES])
def test_finding(severity, code, text, place):
    findings = fk.validate(text.encode(), code.partition(".")[0]).findings
    if code == "sdfile.syntax":
        findings = findings[-1:]
    assert [(f.code, f.severity, text[f.span.offset : f.span.end]) for f in findings] == [
        (code, severity, place)
    ]


def test_every_declared_code_has_a_case():
    formats = [fk.detect(fk.build(values, name)) for name, values in SAMPLES.items()]
    declared = {rule.code for format in formats for rule in format.rules}
    declared |= {
        n.code for format in formats for n in analysis.walk(format.plan) if isinstance(n, nodes.Quirk)
    }
    assert declared - {case[1].partition(".")[2] for case in CASES} == set()
