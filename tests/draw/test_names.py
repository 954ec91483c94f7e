"""Names beyond ASCII, and the names of a histogram's registers."""

import unicodedata

import pytest
from builders import platform, qasm2

import gatemap
from gatemap import render
from gatemap.circuit import Gate
from gatemap.draw.histogram import (
    comparison_picture,
    comparison_text,
    histogram_picture,
    histogram_text,
    histogram_warnings,
)
from gatemap.draw.pictures import draw_picture
from gatemap.gates.operator import standard

COUNTS = {"0 101": 5, "1 000": 7}


def named(label):
    return gatemap.parse_circuit(f"def g,0,'{label}'\nqubit a,{label}\nqubit b\ng a\ncnot a,b\n", for_drawing=True)


def columns(text):
    visible = (c for c in text if unicodedata.category(c) not in ("Mn", "Cf"))
    return sum(2 if unicodedata.east_asian_width(c) == "W" else 1 for c in visible)


@pytest.mark.parametrize("label", ["量子門", "😀", "x\u0301\u0323", "\u0301x", "門\u0301", "a\u200bb", "👍🏽", "a\tb"])
def test_the_wires_stay_straight(label):
    text = render(named(label))
    rows = text.splitlines()
    assert "\t" not in text
    assert len({columns(row.partition(sign)[0]) for row in rows for sign in "●│⊕" if sign in row}) == 1
    assert len({columns(row.partition(sign)[0]) for row in rows for sign in "┐├┘" if sign in row}) == 1


@pytest.mark.parametrize(("label", "tex"), [("é", r"\'{e}"), ("e\u0301", r"\'{e}"), ("ß", r"\ss"), ("Σ", r"\Sigma")])
def test_latex_writes_the_letters_that_it_has(label, tex):
    picture = draw_picture(named(label), "tex")
    assert tex in picture.content
    assert not picture.diagnostics


@pytest.mark.parametrize("kind", ["tex", "svg"])
def test_a_missing_character_is_spelt_out_and_announced(kind, cli, file, tmp_path):
    pytest.importorskip("matplotlib")
    done = cli("gatemap", "draw", file("c.qasm", "def g,0,'量'\nqubit a\ng a\n"), "-o", f"c.{kind}")
    assert "warning[missing-glyph]" in done.stderr
    assert "[U+91CF]" in (tmp_path / f"c.{kind}").read_text()


def test_a_figure_draws_the_letters_that_its_fonts_have():
    pytest.importorskip("matplotlib")
    picture = draw_picture(named("größeж"), "svg")
    assert "<!-- größeж -->" in picture.content.decode()
    assert not picture.diagnostics
    assert not draw_picture(named(r"\hbar\ell\mp\cdots\circ U^{-1}\otimes\prime"), "svg").diagnostics


def test_a_timeline_announces_a_missing_character():
    pytest.importorskip("matplotlib")
    source = gatemap.parse_circuit(qasm2("x q[0];"))
    circuit = gatemap.map_circuit(source, platform(), effort=0, schedule="asap").circuit
    assert not draw_picture(circuit, "svg", timeline=True).diagnostics
    circuit.instructions[0] = Gate(standard("x").labelled("量"), (0,))
    assert "U+91CF" in draw_picture(circuit, "svg", timeline=True).diagnostics[0].message


@pytest.mark.parametrize(
    ("registers", "heading"),
    [(["sum", "f"], "f sum\n"), (["result", "flag"], "flag\n│ result\n"), (["only"], ""), ([], "")],
)
def test_a_heading_leaves_the_lines_of_a_histogram_alone(registers, heading):
    assert histogram_text(COUNTS, registers) == heading + histogram_text(COUNTS)


def test_a_comparison_names_its_registers():
    titles, *rest = comparison_text(COUNTS, COUNTS, 1).splitlines()
    assert comparison_text(COUNTS, COUNTS, 1, ["sum", "f"]).splitlines() == ["f sum" + titles[5:], *rest]


def test_the_figures_name_their_registers():
    pytest.importorskip("matplotlib")
    registers = ["$sum$", "量"]
    for svg in (histogram_picture(COUNTS, "svg", registers), comparison_picture(COUNTS, COUNTS, 1, "svg", registers)):
        assert b"[U+91CF], $sum$[2:0]" in svg
    assert [len(histogram_warnings([name])) for name in registers] == [0, 1]
