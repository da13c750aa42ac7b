import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tiltwatch.stream.config.settings import Settings
from tiltwatch.stream.config.settings_file import (
    load_settings,
    settings_from_dict,
    settings_to_dict,
)
from tiltwatch.stream.errors import TiltwatchError

CLEAN = """protocol = "italian"
[subject]
code = "Å-07"
[spectrum]
window_s = 120
lf_hz = [0.04, 0.15]
[output]
pdf = false
"""
OWN_PROTOCOL = """
[[steps]]
name = "supine"
kind = "rest"
duration_s = 120
[[steps]]
name = "steep"
kind = "tilt"
angle_deg = 80
"""


@pytest.fixture
def load(tmp_path):
    def load(content, **options):
        path = tmp_path / "settings.toml"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load_settings(path, **options)

    return load


def test_a_file_changes_only_what_it_names(load):
    settings = load(CLEAN)
    assert (settings.spectrum.window_s, settings.spectrum.lf_hz) == (120, (0.04, 0.15))
    assert (settings.protocol.name, settings.subject.code) == ("italian", "Å-07")
    assert not settings.output.pdf
    assert settings.spectrum.hf_hz == Settings().spectrum.hf_hz


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("cp1252"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("[spectrum]", "[Spectrum]").replace("window_s", "WINDOW-S"),
        CLEAN.replace("false", "False").replace("italian", "Italian"),
        CLEAN.replace('"italian"', "“italian”").replace(" = ", "\u00a0= "),
        CLEAN.replace("120", '"120"').replace("false", '"no"'),
    ],
)
def test_a_file_as_people_save_it_reads_as_the_clean_one(load, content):
    assert load(content) == load(CLEAN)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("[spectrum]\nwindow = 60", r"no setting spectrum\.window\. Did you mean window_s"),
        ("[spectra]\nwindow_s = 60", "no setting spectra. Did you mean spectrum"),
        ("[spectrum]\nwindow_s = -1", "In spectrum: window_s"),
        ("[spectrum]\nwindow_s = nan", r"spectrum\.window_s must be a number"),
        ("[spectrum]\nwindow_s = true", r"spectrum\.window_s must be a number"),
        ("[spectrum]\nlf_hz = [0,04, 0,15]", "lf_hz"),
        ("[spectrum]\nlf_hz = 0.04", "must be a list of 2 values"),
        ("[alerts]\npause_s = 2,5", "pause_s = 2,5.*decimal point"),
        ("[alerts]\npause_s = 2\nPAUSE_S = 3", "given twice"),
        ("[rhythm]\ndeclared = 'sinus'", "Choose from: auto, regular, af"),
        ("spectrum = 3", "must be a section"),
        ("preset = 'taskforce'", "Did you mean task-force"),
        ("protocol = 'italien'", "Did you mean italian"),
        ("[[protocol.steps]]\nname = 'a'", "kind must be given"),
    ],
)
def test_a_wrong_setting_is_refused_by_name(load, content, message):
    with pytest.raises(TiltwatchError, match=message):
        load(content)


def test_the_file_refines_a_preset_and_options_win_over_the_file(load):
    settings = load(
        "preset = 'corino-2hz'\n[spectrum]\nhop_s = 5\n[subject]\nage_years = 30",
        preset="task-force",
        protocol="stand",
        overrides={"subject": {"age_years": 15}},
    )
    assert (settings.spectrum.window_s, settings.spectrum.rate_hz) == (300, 1)
    assert (settings.spectrum.hop_s, settings.subject.age_years) == (5, 15)
    assert settings.protocol.name == "stand"


def test_a_protocol_file_is_found_beside_the_settings_file(load, tmp_path):
    (tmp_path / "ours.toml").write_text(OWN_PROTOCOL)
    protocol = load("protocol = 'ours.toml'").protocol
    assert protocol.name == "ours"
    assert [(step.name, step.angle_deg) for step in protocol.steps] == [
        ("supine", 0),
        ("steep", 80),
    ]


def test_settings_survive_json(load):
    settings = load(CLEAN + "[bp]\nchannel = 3\ngain = 100")
    assert settings.bp.channel == "3"
    assert settings_from_dict(json.loads(json.dumps(settings_to_dict(settings)))) == settings


KEYS = [(section, key) for section, table in settings_to_dict(Settings()).items() for key in table]
VALUES = st.recursive(
    st.floats() | st.integers() | st.text(max_size=5) | st.booleans() | st.none(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=4), inner),
    max_leaves=4,
)


@pytest.mark.parametrize("section", sorted({section for section, _ in KEYS}))
@given(data=st.data())
def test_any_value_is_taken_or_refused_by_its_section(section, data):
    key = data.draw(st.sampled_from([key for owner, key in KEYS if owner == section]))
    try:
        settings = settings_from_dict({section: {key: data.draw(VALUES)}})
    except TiltwatchError as error:
        assert section in str(error)
    else:
        assert settings_from_dict(settings_to_dict(settings)) == settings


@given(content=st.binary(max_size=200) | st.text(max_size=80).map(lambda t: (CLEAN + t).encode()))
def test_any_bytes_give_settings_or_an_error_that_names_the_file(tmp_path_factory, content):
    path = tmp_path_factory.getbasetemp() / "fuzzed.toml"
    path.write_bytes(content)
    try:
        assert isinstance(load_settings(path), Settings)
    except TiltwatchError as error:
        assert "fuzzed.toml" in str(error)
