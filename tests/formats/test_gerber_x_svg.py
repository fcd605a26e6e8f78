import io
import re
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image, ImageFilter

import formatkit as fk

HEAD = "%FSLAX23Y23*%%MOMM*%%ADD10C,1*%%ADD11R,4X4*%G75*"
PER_MM = 20
needs_rsvg = pytest.mark.skipif(not shutil.which("rsvg-convert"), reason="needs rsvg-convert")


def layer(body, head=HEAD):
    return f"{head}{body}M02*".replace("*", "*\n").encode()


def picture(body, head=HEAD, **options):
    return fk.parse(layer(body, head), "gerber-x").view("svg", **options)


def window(svg):
    return [float(number) for number in ElementTree.fromstring(svg).get("viewBox").split()]


def bounds(svg):
    """Left, bottom, right and top of what is drawn, without the margin."""
    x, y, width, height = window(svg)
    margin = max(width, height) / 1.04 * 0.02
    return x + margin, -(y + height) + margin, x + width - margin, -y - margin


def rendered(svg):
    width, height = (str(round(side * PER_MM)) for side in window(svg)[2:])
    done = subprocess.run(
        ["rsvg-convert", "-w", width, "-h", height], input=svg.encode(), capture_output=True, check=True
    )
    return Image.open(io.BytesIO(done.stdout)).convert("L")


def are_dark(svg, *points):
    (left, top, _, _), image = window(svg), rendered(svg)
    return [image.getpixel((int((x - left) * PER_MM), int((-y - top) * PER_MM))) < 128 for x, y in points]


def macro(statements, parameters=""):
    return f"%AMPad*{statements}*%%ADD20Pad{parameters}*%D20*X0Y0D03*"


LAYERS = {
    "apertures": "%ADD20C,3X1*%%ADD21R,3X2X1*%%ADD22O,2X4X1*%%ADD23P,4X5X10X1*%%ADD24O,4X2*%"
    + "".join(f"D{20 + place}*X{place * 5000}Y0D03*" for place in range(5)),
    "tracks": "D10*G01*X0Y0D02*X9000Y2000D01*Y8000D01*%ADD20R,2X1*%D20*X0Y4000D02*X5000Y9000D01*",
    "arcs": "D10*X5000Y0D02*G03*X0Y-5000I-5000J0D01*X2000Y0D02*G02*X2000Y0I-2000J0D01*",
    "quadrants": "D10*G74*X5000Y0D02*G03*X0Y5000I5000J0D01*X-5000Y0I0J5000D01*G02*X-9000Y-4000I4000J0D01*",
    "regions": "G36*X0Y0D02*G01*X8000D01*G03*Y8000I0J4000D01*G01*X0D01*Y0D01*"
    "X2000Y2000D02*X-3000D01*Y5000D01*X2000Y2000D01*G37*",
    "polarity": "D11*X0Y0D03*%LPC*%D10*G01*X-3000Y-3000D02*X3000Y3000D01*%LPD*%X0Y0D03*",
    "repeat": "%SRX3Y2I3J5*%D11*X0Y0D03*%LPC*%D10*X-1400D03*%LPD*%%SR*%X-5000D03*",
    "lines": macro("20,1,1,1,0,6,0,30*21,1,4,1,3,0,120*22,1,3,1,1,1,200*1,1,$1x2+1,-4,-4", ",0.5"),
    "outline": macro("4,1,3,0,0,6,0,0,3,0,0,20*5,1,6,0,0,3,0*1,0,1,0,0"),
    "thermal": macro("7,0,0,8,5,1,30"),
    "moire": macro("6,0,0,9,0.5,1,2,0.3,11,0"),
    "mirrored": "%MIA1B0*%%OFA0B0*%D10*G01*X1000Y1000D02*X9000D01*Y4000D01*",
    "turned": "%IR90*%D10*G01*X1000Y1000D02*X9000D01*Y4000D01*",
}


@needs_rsvg
@pytest.mark.skipif(not shutil.which("gerbv"), reason="needs gerbv")
@pytest.mark.parametrize("name", LAYERS)
def test_gerbv_draws_the_same(name, tmp_path):
    svg = picture(LAYERS[name])
    x, y, width, height = (length / 25.4 for length in window(svg))
    (tmp_path / "a.gbr").write_bytes(layer(LAYERS[name]))
    place = f"--origin={x:.6f}x{-y - height:.6f}", f"--window_inch={width:.6f}x{height:.6f}"
    options = f"-x png -a -B 0 -D {round(PER_MM * 25.4)} -b #FFFFFF -f #000000FF -o a.png a.gbr".split()
    subprocess.run(["gerbv", *place, *options], cwd=tmp_path, check=True, capture_output=True)
    ours = rendered(svg)
    theirs = Image.open(tmp_path / "a.png").convert("L").resize(ours.size)
    assert (np.array(ours) < 128).sum() > 1000
    for one, other in ((ours, theirs), (theirs, ours)):  # gerbv snaps to pixels, so edges may differ by two
        assert not ((np.array(one) < 64) & (np.array(other.filter(ImageFilter.MinFilter(5))) > 192)).any()


@pytest.mark.parametrize(
    ("body", "box"),
    [
        ("D11*X1000Y2000D03*", (-1, 0, 3, 4)),
        ("D10*X5000Y0D02*G03*X0Y-5000I-5000D01*", (-5.5, -5.5, 5.5, 5.5)),
        ("D10*X5000Y0D02*G02*X0Y-5000I-5000D01*", (-0.5, -5.5, 5.5, 0.5)),
        ("%SRX3Y2I10J5*%D10*X0Y0D03*", (-0.5, -0.5, 20.5, 5.5)),
        ("%LS2*%%LR90*%%ADD20R,4X1*%D20*X0Y0D03*", (-1, -4, 1, 4)),
        ("%SFA2B1*%%OFA10B0*%D11*X0Y0D03*", (6, -2, 14, 2)),
        (macro("$2=$1x2*21,1,$2,$1,$2,0,90", ",1"), (-0.5, 1, 0.5, 3)),
    ],
)
def test_the_picture_has_the_true_size_and_place(body, box):
    svg = picture(body)
    assert bounds(svg) == pytest.approx(box, abs=1e-5)
    assert ElementTree.fromstring(svg).get("width") == f"{window(svg)[2]:g}mm"


def test_inches_become_millimeters_even_if_the_unit_follows_the_aperture():
    svg = picture("G70*D10*X1000Y0D03*", "%FSLAX23Y23*%%ADD10C,1*%")
    assert bounds(svg) == pytest.approx((12.7, -12.7, 38.1, 12.7))


@pytest.mark.parametrize("offset", ["J-5000", "J5000"])
def test_an_arc_with_no_mode_finds_its_center(offset):
    svg = picture(f"D10*X0Y5000D02*G03*X-5000Y0{offset}D01*", HEAD.replace("G75*", ""))
    assert bounds(svg) == pytest.approx((-5.5, -0.5, 0.5, 5.5))


@needs_rsvg
def test_a_hole_and_an_unexposed_part_let_the_layer_show():
    under = "D10*X0Y0D03*"
    for over in ("%ADD20C,6X3*%D20*D03*", macro("1,1,6,0,0*1,0,3,0,0")):
        assert are_dark(picture(under + over), (0, 0), (1, 0), (2, 0)) == [True, False, True]


@needs_rsvg
def test_blocks_nest_and_take_transforms_and_polarity():
    blocks = "%ABD20*%D11*X3000Y0D03*%LPC*%D10*X4000D03*%LPD*%%AB*%%ABD21*%D20*X0Y0D03*%AB*%D21*"
    svg = picture(f"{blocks}X0Y0D03*%LMX*%%LR90*%D03*")
    assert are_dark(svg, (2, 0), (4, 0), (0, -2), (0, -4), (0, 1.5)) == [True, False, True, False, False]
    svg = picture(f"%ADD30R,12X6*%{blocks}D30*X0Y0D03*%LPC*%D21*D03*")
    assert are_dark(svg, (-2, 0), (2, 0), (4, 0)) == [True, False, True]


@needs_rsvg
def test_a_negative_image_and_other_colors():
    body = "D10*X0Y0D03*X5000Y5000D03*"
    assert are_dark(picture(f"%IPNEG*%{body}"), (0, 0), (2, 2)) == [False, True]
    assert are_dark(picture(body, color="#fff", background="navy"), (0, 0), (2, 2)) == [False, True]


def test_what_is_left_out_is_counted():
    svg = picture("X0Y0D03*%KOCX0Y0I1J1*%" + macro("3,1*1,1,1,0,0"), color='"<')
    assert ElementTree.fromstring(svg).find("{*}desc").text == (
        "Not drawn: an operation with no aperture (1), the command KO (1), an unknown macro primitive (1)"
    )


@pytest.mark.parametrize(
    ("body", "error", "words"),
    [
        ("D12*D03*", fk.FormatError, "found D12"),
        ("%ADD12Gone*%D12*D03*", fk.FormatError, "found 'Gone'"),
        (macro("1,1,1/$1,0,0"), fk.FormatError, "division by zero"),
        ("%SRX999999999999Y1I1J0*%D10*D03*", fk.LimitError, "repeats"),
        (macro("6,0,0,1,0.0000000000001,0,99999999999999,0,0,0"), fk.LimitError, "moire"),
    ],
)
def test_what_cannot_be_drawn_is_an_error(body, error, words):
    with pytest.raises(error, match=words):
        picture(body)


def test_the_guide_s_example(tmp_path, monkeypatch):
    guide = (Path(__file__).parents[2] / "docs" / "guides" / "gerber.md").read_text()
    monkeypatch.chdir(tmp_path)
    Path("top.gbr").write_bytes(layer("D10*X0Y0D03*X9000D03*"))
    exec(re.search(r"```python\n(.*?)```", guide, re.S)[1], {})
    svg = Path("top.svg").read_text()
    assert bounds(svg) == pytest.approx((-0.55, -0.55, 9.55, 0.55))
    assert 'fill="#b87333"' in svg
