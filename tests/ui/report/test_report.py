import json
from dataclasses import replace

import numpy as np
import pytest
from pypdf import PdfReader
from pypdf.generic import ContentStream

from support.studies import QUICK, recording_of, study_of
from tiltwatch.stream import analyze
from tiltwatch.stream.config.settings import OutputSettings, SubjectSettings
from tiltwatch.stream.edits.kinds import StretchEdit, save_edits
from tiltwatch.tools.finishing import finish_study
from tiltwatch.ui.report.blocks import text_width_mm, wrapped

SIX_TILTS = [(100.0 * n + s, label) for n in range(6) for s, label in ((50, "up"), (95, "down"))]


def report_of(folder):
    finish_study(folder)
    reader = PdfReader(folder / "report.pdf")
    return reader, [" ".join(page.extract_text().split()) for page in reader.pages]


@pytest.fixture(scope="module")
def faint(tmp_path_factory):
    folder = study_of(tmp_path_factory, "vasovagal")
    save_edits(folder, [StretchEdit(50.0, 55.0)])
    reader, pages = report_of(folder)
    return reader, pages, json.loads((folder / "summary.json").read_bytes())


def test_the_first_page_has_what_the_clinician_needs_with_the_summarys_numbers(faint):
    _, pages, summary = faint
    third_minute = summary["phases"][1]["vitals"]["at_3_min"]
    for text in (
        "rest-tilt",
        "{sbp_mmhg:.0f}/{dbp_mmhg:.0f} · {heart_rate_bpm:.0f}".format(**third_minute),
        "{lowest_sbp_mmhg:.0f}/{dbp_at_lowest_mmhg:.0f} mmHg".format(**summary["extremes"]),
        "{longest_pause_s:.1f} s at".format(**summary["extremes"]),
        "Reflex fall",
        "VASIS",
        "beat by beat",
        "Waveforms in the bracket",
        "Name Date Signature",
        "Baseline: 3:00 to 5:30",
        "Signal quality",
    ):
        assert text in pages[0]


def test_the_next_pages_have_every_analysis_and_each_page_the_disclaimer(faint):
    _, pages, _ = faint
    for text in (
        "Spectra by phase",
        "Entropy against linear surrogates",
        "Pressure ramps",
        "Two-component model",
        "Baroreflex sensitivity",
        "Waveforms at each alert",
        "Excluded 50.0 to 55.0 s",
        "window_s=180",
        "RMSSD, ms",
        "without the transition and the collapse",
        "Estimated stroke volume, % of baseline",
        "25 mm/s, 10 mm/mV",
    ):
        assert text in " ".join(pages[1:])
    assert all("not a medical device" in page and "Simulated" in page for page in pages)


def test_an_assumed_angle_is_not_printed_and_calipers_read_the_pause(faint):
    _, pages, summary = faint
    assert "75°" not in pages[0] and "only assumed: rest for 10 min, tilt at 75°" in " ".join(pages)
    assert f"{summary['extremes']['longest_pause_s']:.2f} s" in " ".join(pages[1:])


def test_the_report_is_vector_and_has_no_colour(faint):
    reader, _, _ = faint
    for page in reader.pages:
        assert not page.images
        operators = {name for _, name in ContentStream(page.get_contents(), reader).operations}
        assert b"G" in operators
        assert not operators & {b"rg", b"RG"}


@pytest.mark.parametrize(
    ("keep", "markers", "expected"),
    [
        (["ECG"], [], "No tilt was marked"),
        (["Pressure"], [(50.0, "tilt 70")], "Tilt at 70°"),
        (["Respiration"], [], "neither heartbeats nor pulses"),
        (["ECG", "Pressure"], SIX_TILTS, "Tilt 6"),
    ],
)
def test_missing_signals_one_phase_and_several_tilts_fit_the_first_page(
    tmp_path, keep, markers, expected
):
    recording = recording_of("healthy", 620.0 if len(markers) > 1 else 130.0, keep, markers)
    _, pages = report_of(analyze(recording, tmp_path, settings=QUICK).folder)
    assert expected in pages[0]
    assert "Edits by the operator" in pages[0]
    assert "nan" not in " ".join(pages).replace("/", " ").split()


def test_a_users_text_stays_text_even_in_a_test_of_seconds(tmp_path):
    labels = ["=1+1", "<b>x</b>", r"$\frac$ 5%", "a,\n'b'", "倦怠", "long " * 1500]
    recording = recording_of("healthy", 3.0, markers=[(1.0, label) for label in labels])
    settings = replace(QUICK, subject=SubjectSettings("$x_1$"))
    _, pages = report_of(analyze(recording, tmp_path, settings=settings).folder)
    for text in ("=1+1", "<b>x</b>", r"$\frac$ 5%", "a, 'b'", "$x_1$"):
        assert text in " ".join(pages)


def test_a_setting_turns_the_pdf_off_and_keeps_the_summary(tmp_path):
    settings = replace(QUICK, output=OutputSettings(pdf=False))
    finish_study(analyze(recording_of("healthy", 3.0), tmp_path, settings=settings).folder)
    assert [(tmp_path / name).exists() for name in ("summary.json", "report.pdf")] == [True, False]


def test_wrapped_lines_fit_and_lose_nothing():
    rng = np.random.default_rng(0)
    text = " ".join("Wim" * length for length in rng.integers(1, 12, 60))
    lines = wrapped(text, 30, 8)
    assert max(text_width_mm(line, 8) for line in lines) <= 30
    assert "".join(lines).replace(" ", "") == text.replace(" ", "")
