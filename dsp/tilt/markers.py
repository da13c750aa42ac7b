"""What a marker's text means.

A label acts only where all of it is understood, so that a note such as "no syncope" or "tilt up in
2 min" stays a note.
"""

import re
from functools import lru_cache
from typing import Literal, TypeAlias

Meaning: TypeAlias = Literal[
    "tilt-up", "tilt-down", "arrived-up", "arrived-down", "drug", "symptom", "syncope"
]
"""`arrived-up` and `arrived-down` note the end of the table's movement, as "end slow tilt up"."""

STANDING_DEG = 90.0
LONGEST_LABEL = 200
_LEAST_BARE_ANGLE_DEG = 10.0  # "tilt 2" is the second tilt

# Patterns for the words of a label, joined without spaces once the fillers are gone.
# The German words are for the Task Force Monitor, whose interventions a lab names itself.
_FROM_LYING = r"(from(supine|lying|sitting|seated|horizontal))?"
_STAND = rf"(stand(s|ing)?(up|upright)?|stoodup|(auf)?stehen|stehend){_FROM_LYING}"
_TILT = r"(headup|up)?tilt(ed|ing)?|hutt?|kipp(en|ung)"
_RAISED = (
    rf"(({_TILT})(up|on)?|up|headup|upright|orthostasis|orthostase|aufrichten|aufrecht)"
    rf"{_FROM_LYING}|{_STAND}"
)
_DOWN = r"down?"  # a file's last note often lacks its last letter
_LYING = r"supine?|flat|horizontal|liegen|liegend|hinlegen|rückenlage"
_LOWERED = rf"({_TILT})?({_DOWN}|back|back{_DOWN})({_LYING})?|downtilt"
_END = (
    r"end|ends|ended|ende|stop|stopped|off|finish(ed)?|conclu(de|ded|sion)|complet(e|ed|ion)|done"
)
_DRUG = (
    r"drugs?|medication|gtn|ntg|tng|nitro|nitrates?|nitroglycerine?|glyceryltrinitrate|nitrolingual"
    r"|nitrospray|nitroglyzerin|isoproterenol|isoprenalin|isoprenaline|isuprel|isosorbide(dinitrate)?|isdn"
    r"|adenosine|clomipramine"
)
_SYMPTOM = (
    r"symptoms?|symptomatic|(pre|near)(syncope|syncopal|faint)|prodromes?|dizzy|dizziness|nausea"
    r"|nauseous|lightheaded(ness)?|palpitations?|sweating|sweaty|pallor|pale|blurredvision"
    r"|feels(faint|dizzy|sick|unwell|lightheaded)|symptome|präsynkope|schwindel|übelkeit"
)
_PATTERNS: dict[Meaning, re.Pattern[str]] = {
    "tilt-up": re.compile(_RAISED),
    "arrived-up": re.compile(rf"({_END})({_TILT}|stand(ing)?)up|({_TILT}|stand(ing)?)up({_END})"),
    "arrived-down": re.compile(rf"({_END})({_LOWERED})|({_LOWERED})({_END})"),
    "tilt-down": re.compile(
        rf"{_LOWERED}|(back|tilt|lying)?({_LYING})(rest)?|rest({_LYING})|zurückkippen"
        rf"|({_RAISED})({_END})|({_END})({_RAISED})|(lie|lies|lying|lay|sit|sits|sitting)(down)?"
        r"|rest|recovery|ruhe|erholung"
    ),
    "drug": re.compile(rf"({_DRUG})+"),
    "symptom": re.compile(rf"({_SYMPTOM})+"),
    "syncope": re.compile(
        r"syncope|faint(s|ed|ing)?|t?loc|(loss|lost)consciousness|unconscious|passedout|synkope"
    ),
}
_FILLER = re.compile(
    r"initiat(e|ed|ion)|start(s|ed)?|begin(s|n|ning)?|onset|transition|return(s|ed)?|active"
    r"|slow(ly)?|rapid(ly)?|fast|quick(ly)?|aktives"
    r"|passive|patient|subject|table|position|phase|the|to|of|at|and|now|given?|administered"
    r"|spray|sublingual|sl|s|l|iv|infusion|puffs?|mg|ug|μg|mcg"
)
_WORD = re.compile(r"[^\W\d_]+")
_NUMBER = re.compile(r"(\d+(?:[.,]\d+)?)\s*(°|º|deg(?:rees?)?|grad\b)?")
_DOUBT = re.compile(r"\?|(^|\s)[-−]\d")  # a question, or a head-down angle
_DENIAL = re.compile(r"\b(no|not|none|nil|without|denie[sd])\b")
_LEADING_FIELDS = re.compile(r"^\s*([-−]?\d+\s+){3,}")  # an annotation's numbers, left in its text
_SPEED = re.compile(r"\b(slow|rapid|fast|quick)")
_POSTURE_WORD = re.compile(
    r"(headup|up|down)?tilt\w*|hutt?|stand(s|ing|up)?|stood|upright|supine?|lying|recumbent"
    r"|orthosta\w*|trendelenburg|squat\w*|kipp\w*|(auf)?stehen|liegen"
)


@lru_cache(maxsize=1024)
def meaning(label: str) -> Meaning | None:
    """What the label asks for, in any case and common spelling; None for free text."""
    text = _plain(label)
    heading, _, rest = text.partition(":")
    if (headed := _meaning(heading)) in ("drug", "symptom") and not _DENIAL.search(rest):
        return headed
    return _meaning(text)


def stated_angle_deg(label: str) -> float | None:
    """The angle that a label such as "tilt 70" or "stand up" gives."""
    text = _plain(label)
    for digits, unit in _NUMBER.findall(text):
        angle_deg = float(digits.replace(",", "."))
        if angle_deg <= STANDING_DEG and (unit or not 0 < angle_deg < _LEAST_BARE_ANGLE_DEG):
            return angle_deg
    return STANDING_DEG if re.fullmatch(_STAND, _essence(text)) else None


def means_standing(label: str) -> bool:
    """Tell whether a label has the patient stand up unaided, as against being tilted."""
    return meaning(label) == "tilt-up" and bool(re.fullmatch(_STAND, _essence(_plain(label))))


def states_speed(label: str) -> bool:
    """Tell whether a label says how fast the table moves, and so is about the movement."""
    return bool(_SPEED.search(label.casefold().replace("_", " ")))


def mentions_posture(label: str) -> bool:
    """Tell whether a label has a word for a posture or a tilt, understood or not."""
    return any(_POSTURE_WORD.fullmatch(word) for word in _WORD.findall(label.casefold()))


def _plain(label: str) -> str:
    return _LEADING_FIELDS.sub("", label.casefold())


def _meaning(text: str) -> Meaning | None:
    if len(text) > LONGEST_LABEL or _DOUBT.search(text):
        return None
    essence = _essence(text)
    if not essence and (number := _NUMBER.search(text)) and number[2]:
        essence = "tilt"  # "70°" alone
    found = next((name for name, words in _PATTERNS.items() if words.fullmatch(essence)), None)
    return "tilt-down" if found == "tilt-up" and stated_angle_deg(text) == 0 else found


def _essence(text: str) -> str:
    words = _WORD.findall(_NUMBER.sub(" ", text))
    return "".join(word for word in words if not _FILLER.fullmatch(word))
