import json
import shutil
from dataclasses import replace

import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from pypdf import PdfReader

from support.data import ROOT
from support.studies import QUICK, recording_of
from tiltwatch.stream import analyze
from tiltwatch.stream.edits.kinds import StretchEdit, save_edits
from tiltwatch.stream.edits.particulars import Particulars
from tiltwatch.stream.edits.report_fields import store_conclusion
from tiltwatch.tools.finishing import finish_study
from tiltwatch.ui.report import fonts
from tiltwatch.ui.report.blocks import note, paragraph, table, wrapped
from tiltwatch.ui.report.pages import Block, printed_height_mm, write_pdf
from tiltwatch.ui.report.signed_part import conclusion

SCRIPTS = [
    "Reflex syncope, 5 µg <b>$x$</b>",
    "Αγγειοκινητική συγκοπή",
    "Вазовагальный обморок",
    "血管迷走神経性失神 실신",
    "إغماء وعائي مبهمي لا",
    "עילפון בהטיה של 70 מעלות",
    "said سلام عليكم twice",
    "मूर्छा की स्थिति",
    "بی\u200cهوشی",  # noqa: RUF001
]


def pages_of(path):
    return [" ".join(page.extract_text().split()) for page in PdfReader(path).pages]


def printed(tmp_path, blocks):
    write_pdf(blocks, tmp_path / "test.pdf", "Test")
    return pages_of(tmp_path / "test.pdf")


def test_page_1_has_all_that_is_signed_for_and_says_when_the_data_are_newer(tmp_path):
    markers = [(15.0, "cuff 128/76"), (20.0, "drug: GTN 400 µg"), (25.0, "nausea")]
    output = replace(QUICK.output, lab_name="Клиника 4", paper="letter")
    recording = recording_of("healthy", 30.0, ["Pressure"], markers)
    folder = analyze(recording, tmp_path, settings=replace(QUICK, output=output)).folder
    store_conclusion(folder, "No reflex was provoked.")
    save_edits(folder, [StretchEdit(1.0, 2.0)])
    finish_study(folder)
    first, *others = pages_of(folder / "report.pdf")
    for text in ("Клиника 4", "GTN, 400 µg, at 0:20", "nausea at 0:25", "older than the data"):
        assert text in first
    assert "No reflex was provoked. Name Date Signature" in first
    assert "Longest without a pulse" in first and "Longest pause" not in first
    (cuff,) = json.loads((folder / "summary.json").read_bytes())["cuff_readings"]
    assert f"0:15 128/76 {cuff['finger_sbp_mmhg']:.0f}/" in others[0]
    size_pt = PdfReader(folder / "report.pdf").pages[0].mediabox.upper_right
    assert list(size_pt) == pytest.approx([612, 792])


def test_every_script_is_copied_out_as_it_was_typed(tmp_path):
    (page,) = printed(tmp_path, paragraph("\n".join(SCRIPTS)))
    assert [text for text in SCRIPTS if text not in page] == []


def test_arabic_letters_join_and_every_line_of_a_paragraph_keeps_its_direction():
    word = "ببببب"
    assert fonts.width_em(word) < 0.7 * len(word) * fonts.width_em(word[0])
    lines = wrapped("עילפון VASIS-2B-cardioinhibitory בהטיה", 30, 8)
    assert len(lines) > 2 and all(map(fonts.is_right_to_left, lines))


def test_a_letter_comes_from_an_installed_font_or_else_the_page_names_it(tmp_path, monkeypatch):
    pen, builder = TTGlyphPen(None), FontBuilder(1000)
    pen.moveTo((0, 0)), pen.lineTo((0, 700)), pen.lineTo((2000, 0)), pen.closePath()
    names = [".notdef", "wedge"]
    builder.setupGlyphOrder(names)
    builder.setupCharacterMap({0x10FF01: "wedge"})
    builder.setupGlyf(dict.fromkeys(names, pen.glyph()))
    builder.setupHorizontalMetrics(dict.fromkeys(names, (2000, 0)))
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable({"familyName": "Wedge", "styleName": "Regular", "psName": "Wedge"})
    builder.setupOS2(), builder.setupPost()
    builder.save(tmp_path / "wedge.ttf")
    monkeypatch.setattr(fonts, "findSystemFonts", lambda: [str(tmp_path / "wedge.ttf")])
    assert fonts.width_em("\U0010ff01") == pytest.approx(2, abs=0.05)
    assert "missing" not in printed(tmp_path, paragraph("\U0010ff01"))[0]
    assert "missing on this page (U+10FF02)" in printed(tmp_path, paragraph("\U0010ff02"))[0]


def test_a_long_conclusion_is_never_cut_and_the_signature_follows_its_end(tmp_path):
    words = [f"word{number}" for number in range(2000)]
    pages = printed(tmp_path, conclusion(Particulars(conclusion=" ".join(words)), 100))
    assert len(pages) > 1
    assert [word for word in " ".join(pages).split() if word.startswith("word")] == words
    assert "word1999 Name Date Signature" in pages[-1]


def test_a_note_never_starts_a_page_without_its_table(tmp_path):
    rows = table(["Head"], [["cell"]], [1])
    filler = Block(printed_height_mm("a4") - sum(row.height_mm for row in rows))
    assert "Head cell Doubtful" in printed(tmp_path, [filler, *rows, *note("Doubtful")])[1]


def test_page_1_gives_each_manoeuvres_leading_number(tmp_path):
    folder = shutil.copytree(ROOT / "tests" / "fixtures" / "study-format-2", tmp_path / "study")
    finish_study(folder, pdf=True)
    assert "Valsalva ratio 1.79. All numbers are under" in pages_of(folder / "report.pdf")[0]
