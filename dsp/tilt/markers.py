"""What a marker's text means.

A label acts only where all of it is understood, so that a note such as "no syncope" or "tilt up in
2 min" stays a note.
"""

import re
from typing import Literal, TypeAlias

Meaning: TypeAlias = Literal["tilt-up", "tilt-down", "drug", "symptom", "syncope"]

STANDING_DEG = 90.0
LONGEST_LABEL = 200
_LEAST_BARE_ANGLE_DEG = 10.0  # "tilt 2" is the second tilt

# Patterns for the words of a label, joined without spaces once the fillers are gone.
_STAND = r"stand(s|ing)?(up)?|stoodup|standupright"
_TILT = r"(headup|up)?tilt(ed|ing)?|hutt?"
_RAISED = rf"({_TILT})(up|on)?|up|headup|upright|orthostasis|{_STAND}"
_END = r"end|ends|ended|stop|stopped|off|finished"
_DRUG = (
    r"drugs?|medication|gtn|ntg|tng|nitro|nitrates?|nitroglycerine?|glyceryltrinitrate|nitrolingual"
    r"|isoproterenol|isoprenaline|isuprel|isosorbide(dinitrate)?|isdn|adenosine|clomipramine"
)
_SYMPTOM = (
    r"symptoms?|symptomatic|(pre|near)(syncope|syncopal|faint)|prodromes?|dizzy|dizziness|nausea"
    r"|nauseous|lightheaded(ness)?|palpitations?|sweating|sweaty|pallor|pale|blurredvision"
    r"|feels(faint|dizzy|sick|unwell|lightheaded)"
)
_PATTERNS: dict[Meaning, re.Pattern[str]] = {
    "tilt-up": re.compile(_RAISED),
    "tilt-down": re.compile(
        rf"({_TILT})?(down|back)(supine)?|downtilt|(back|tilt|lying)?(supine|flat|horizontal)"
        rf"|({_RAISED})({_END})|({_END})({_RAISED})|(lie|lies|lying|lay|sit|sits|sitting)(down)?"
        r"|rest|recovery"
    ),
    "drug": re.compile(rf"({_DRUG})+"),
    "symptom": re.compile(rf"({_SYMPTOM})+"),
    "syncope": re.compile(
        r"syncope|faint(s|ed|ing)?|t?loc|(loss|lost)consciousness|unconscious|passedout"
    ),
}
_FILLER = re.compile(
    r"initiate|start(s|ed)?|begin(s|ning)?|onset|transition|return(s|ed)?|slow|rapid|fast|active"
    r"|passive|patient|subject|table|position|phase|the|to|of|at|and|now|given?|administered"
    r"|spray|sublingual|sl|s|l|iv|infusion|puffs?|mg|ug|μg|mcg"
)
_WORD = re.compile(r"[^\W\d_]+")
_NUMBER = re.compile(r"(\d+(?:[.,]\d+)?)\s*(°|º|deg(?:rees?)?)?")
_DOUBT = re.compile(r"\?|(^|\s)[-−]\d")  # a question, or a head-down angle
_DENIAL = re.compile(r"\b(no|not|none|nil|without|denie[sd])\b")


def meaning(label: str) -> Meaning | None:
    """What the label asks for, in any case and common spelling; None for free text."""
    text = label.casefold()
    heading, _, rest = text.partition(":")
    if (headed := _meaning(heading)) in ("drug", "symptom") and not _DENIAL.search(rest):
        return headed
    return _meaning(text)


def stated_angle_deg(label: str) -> float | None:
    """The angle that a label such as "tilt 70" or "stand up" gives."""
    text = label.casefold()
    for digits, unit in _NUMBER.findall(text):
        angle_deg = float(digits.replace(",", "."))
        if angle_deg <= STANDING_DEG and (unit or not 0 < angle_deg < _LEAST_BARE_ANGLE_DEG):
            return angle_deg
    return STANDING_DEG if re.fullmatch(_STAND, _essence(text)) else None


def means_standing(label: str) -> bool:
    """Tell whether a label has the patient stand up unaided, as against being tilted."""
    return meaning(label) == "tilt-up" and bool(re.fullmatch(_STAND, _essence(label.casefold())))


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
