import pytest
from hypothesis import given
from hypothesis import strategies as st

from tiltwatch.dsp.tilt.markers import meaning, stated_angle_deg

SPELLINGS = {
    "tilt-up": "tilt-up|Tilt Up|TILT_UP|TiltUp|tilt|HUT|HUT70|head-up tilt|start tilt|tilt 60°|70°"
    "|Stand up|standing|upright|Initiate slow tilt up|tilt_start| up "
    "|Initiation of slow tilt up|Stand-up from supine|0 -1 0 \tStand up|Kippen 70 Grad|Stehen",
    "arrived-up": "End slow tilt up|Conclude slow tilt up|Conclusion of rapid tilt up|tilt up done",
    "arrived-down": "End fast tilt down|End slow tilt back down|Conclude slow tilt dow",
    "tilt-down": "tilt-down|TiltDown|tilt back|supine|End of tilt|HUT end|tilt 0°|recovery|lie down"
    "|Transition back to supine|Initiate rapid tilt down|stop tilt|tilt_off|Liegen"
    "|end standing|End head-up tilt|supine rest",
    "drug": "drug|GTN|NTG 400 mcg|GTN 400µg s.l.|Nitroglycerin given|isoproterenol|drug: atropine",
    "symptom": "symptom|Symptoms|dizzy|presyncope|pre-syncope|near faint|symptom: tunnel vision",
    "syncope": "syncope|SYNCOPE!|fainted|LOC|T-LOC|loss of consciousness|Syncope onset|Synkope",
    None: "|no syncope|syncope?|tilt up in 2 min|Start Recording|valsalva|Movement artifacts|=1+1|3"
    "|symptoms: none|tilt -10°|start of tilt test|cuff off|syncope end|history of syncope",
}


@pytest.mark.parametrize("expected", SPELLINGS)
def test_common_spellings_are_understood_and_other_text_stays_a_note(expected):
    labels = SPELLINGS[expected].split("|")
    assert [label for label in labels if meaning(label) != expected] == []


@pytest.mark.parametrize(
    ("label", "angle_deg"),
    [("tilt 70", 70), ("HUT 7,5°", 7.5), ("Stand up", 90), ("tilt 2", None), ("tilt 400", None)],
)
def test_a_label_may_state_the_angle(label, angle_deg):
    assert stated_angle_deg(label) == angle_deg


@given(st.text())
def test_no_text_with_a_denial_acts(text):
    assert meaning(f"no {text}") is None
