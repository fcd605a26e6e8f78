"""Values of small CTfiles. The samples of the schema are built from them."""


def ctab(symbols, bonds, *properties):
    atoms = [{"symbol": s, "x": 1.3 * place, "y": 0.75 * (place % 2)} for place, s in enumerate(symbols)]
    bonds = [{"begin": begin, "end": end, "type": order} for begin, end, order in bonds]
    return {"atoms": atoms, "bonds": bonds, "properties": list(properties)}


def listing(kind, *pairs):
    return {"kind": kind, "entries": [{"atom": atom, "value": value} for atom, value in pairs]}


def molfile(name, table):
    return {"header": {"name": name, "program": "formkit", "dimensions": "2D"}, "ctab": table}


ETHANOL = molfile("ethanol", ctab("CCO", [(1, 2, 1), (2, 3, 1)]))
ETHANAL = molfile("ethanal", ctab("CCO", [(1, 2, 1), (2, 3, 2)]))
ACETATE = molfile(
    "acetate",
    ctab("CCOO", [(1, 2, 1), (2, 3, 1), (2, 4, 2)], listing("charge", (3, -1)), listing("isotope", (1, 13))),
)
ACETATE["ctab"]["atoms"][3] |= {"x": 1.3, "y": 2.25}
AMMONIUM = molfile("ammonium", {"version": "V3000", "atoms": [{"index": 1, "symbol": "N", "charge": 1}]})
OXIDATION = {"header": {"name": "oxidation"}, "reactants": [ETHANOL], "products": [ETHANAL]}

SAMPLES = {
    "molfile": ACETATE,
    "rgfile": {
        **molfile("halomethane", ctab(["C", "R#"], [(1, 2, 1)], listing("rgroup_label", (2, 1)))),
        "date": "0101261200",
        "rgroups": [
            {"number": 1, "members": [ctab([x], [], listing("attachment_point", (1, 1))) for x in "FI"]}
        ],
    },
    "rxnfile": OXIDATION,
    "sdfile": {
        "records": [
            {"molfile": ETHANOL, "fields": [{"name": "boiling point", "value": "78.4"}]},
            {"molfile": AMMONIUM, "fields": [{"name": "note", "value": "an ion,\nin V3000"}]},
        ]
    },
    "rdfile": {
        "date": "01/01/26 12:00",
        "records": [
            {
                "kind": "reaction",
                "internal_registry_number": 1,
                "rxnfile": OXIDATION,
                "fields": [{"name": "yield", "lines": ["70"]}],
            }
        ],
    },
    "datfile": {
        "fields": [{"name": "boiling point", "external_registry_number": "64-17-5", "value": "78.4"}]
    },
    "mdlct": {"molfile": ETHANOL},
}


def text_of(table):
    return f"name\n  formkit           2D\n\n{table}M  END\n"


_ATOMS = "".join(f"{x:10.4f}    0.0000    0.0000 {s:3} 0" + "  0" * 11 + "\n" for x, s in enumerate("CCNO"))
_BLOCKS = f"  4  3  0  0  0  0  0  0  0  0999 V2000\n{_ATOMS}  1  2  1  0\n  2  3  2  0\n  3  4  1  0\n"


def v2000(properties=""):
    """Four atoms in a chain. The properties start on line 12."""
    return text_of(_BLOCKS + properties)


def v3000(atoms=("1 C 0 0 0 0", "22 N 1 0 0 0"), bonds=("1 1 1 22",), rest=(), counts="0 0 0", after=()):
    """The atoms start on line 8."""
    lines = ["BEGIN CTAB", f"COUNTS {len(atoms)} {len(bonds)} {counts}", "BEGIN ATOM", *atoms, "END ATOM"]
    lines += ["BEGIN BOND", *bonds, "END BOND", *rest, "END CTAB", *after]
    return text_of(
        "  0  0  0  0  0  0  0  0  0  0999 V3000\n" + "".join(f"M  V30 {line}\n" for line in lines)
    )


QUERIES = """\
M  CHG  2   3   1   4  -1
M  RAD  1   1   2
M  ISO  1   2  13
M  RBC  1   1  -2
M  SUB  1   2   3
M  UNS  1   2   1
M  APO  1   1   3
M  RGP  1   1   5
M  LIN  1   2   4   1   3
M  AAL   2  2   1   2   3   1
"""
SGROUPS = f"""\
M  STY  4   1 SUP   2 MUL   3 COP   4 DAT
M  SLB  1   1   7
M  SST  1   3 ALT
M  SCN  1   3 HT{" "}
M  SNC  1   3   2
M  SBT  1   3   1
M  SPL  1   4   1
M  SDS EXP  1   1
M  SAL   1  2   3   4
M  SBL   1  1   2
M  SMT   1 NO
M  SCL   1 AA
M  SBV   1   2   -1.0000    0.5000
M  SAP   1  1   3   2 Al
M  SAL   2  2   1   2
M  SPA   2  1   1
M  SMT   2 2
M  CRS   3  3   1   3   3
M  SDI   3  4    0.5000   -1.0000    0.5000    1.0000
M  SDT   4 {"mass":30}N {"g":20}MQ=
M  SDD   4     1.0000    2.0000    DAU   ALL  1      5
M  SCD   4 {"x" * 69}
M  SED   4 yz
M  REG 1234567
"""
FEATURES = (
    "M  $3D 18\n"
    + "".join(
        f"M  $3D{-number:3}  1 f{number}\nM  $3D{data}\n"
        for number, data in enumerate(
            [
                *(f"  1{item:3}    2.0000" for item in (2, 2, 12)),
                *["  3    1.2000\nM  $3D  1  2  3"] * 2,
                "  1  8",
                " 21\nM  $3D" + "  1" * 20 + "\nM  $3D  2",
                "  1  9",
                *(f"  1{item:3}    4.9000    6.0000" for item in (2, 8, 9)),
                "  1  2  3   80.0000  105.0000",
                *(f"{items}   45.0000   80.0000" for items in ("  8 12", "  9 10")),
                "  1  2  3  4   45.0000   80.0000",
                "  5  1  1    5.0000\nM  $3D  4",
                "  2\nM  $3D  1  2",
            ],
            1,
        )
    )
    + "M  $3D  7  0 CHARGE"
    + " " * 24
    + "/BOX=1\nM  $3D999  0 @\n"
)
OLD_LINES = """\
A    1
Me
V    2 any
G    4  3
OH
M  ALS   3  2 T N   P
M  LOG  1   5   0   1 >1
M  PXA   1    1.0000    2.0000    0.0000 H   cap
S  SKP  2
M  END
$$$$
"""
