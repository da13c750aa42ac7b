"""What the heading of a column says: its unit, and whether it holds times, markers or beats."""

import re

from ...channels import units
from ...channels.labels import channel_fit, compact, words_of
from ...recording import Channel

_LONGEST_HEADING = 120
_BRACKETED = re.compile(r"(.*?)\s*[(\[{<\uff08\uff3b]([^()\[\]]*)[)\]}>\uff09\uff3d]")
_SUFFIXED = re.compile(r"(.+?)(?: in |\s*[ _/,.:-]\s*|(?<=[a-z])(?=[A-Z][a-z]))([^\W\d_]\w*)")
_OTHER_UNITS = re.compile(
    r"bpm|pm|hz|%|°?c|deg(rees?)?|m?l|ohms?|g|bool|adc|adu|lsb|bits?|counts?|raw|samples?"
    r"|(hh?:)?mm?:ss\w*|[\w*·]{1,12}(/[\w^*·-]{1,6}){1,2}|/min|s\^?-1"
)
_TIME = re.compile(
    r"t|(rel|abs|elapsed|date|unix|lsl|beat)?time(stamp)?s?|stamps?|ts|elapsed|clock|epoch"
    r"|(uhr)?zeit(stempel)?|tid|tijd|temps|heure|tiempo|tempo|hora|czas|cas|aika|время|时间|時間"
)
_COUNTER = re.compile(r"|n|no|nr|i|x|idx|index|row|frame|beat|samples?(no|nr|number|index|count)?")
_SAMPLES = re.compile(r"samples?|samp|idx|index|indices|locs?")
_MARKER = re.compile(
    r"mark(er|or|ierung|eur)?s?|events?|comments?|annotations?|notes?|labels?|remarks?|triggers?"
    r"|phase|stage|condition|posture|[ck]omment(ar|aire|ario|o)\w*|bemerkung\w*|ereignis\w*"
    r"|evenement|evento|opmerking|text|description|message"
)
# In this order, since RRsys is a pressure (Riva-Rocci). First words, then whole labels.
_BEAT_SERIES = {
    "sbp": (r"(re|fi|bp|rr|abp|p)?(sys|syst|s[iy]stol\w*)(bp)?|s[ab]p", r"pas|sbd"),
    "dbp": (r"(re|fi|bp|rr|abp|p)?(dia|dias|diast|diastol\w*)(bp)?|d[ab]p", r"pad|dbd"),
    "hr": (r"hr|bpm|(heart|pulse)rate|her[zt]frequenz|hjertefrekvens", r"hf|fc|pulse?"),
    "rr": (r"(rr|nn)(i|s|intervall?[se]?)?|ibis?|intervall?s?", r"hp|pi|heartperiod"),
    "map": (r"(re|fi)?map|mbp", r"pam|mad|(a?bp)?mean(arterial|blood)?(a?bp|ap|pressure)?"),
}
_NOT_A_BEAT_SERIES = re.compile(
    r"time|resp\w*|breath\w*|volume|velocity|flow|pap|cvp|qt\w?|pr|pq|qrs|slope|sampling\w*"
)


def parse_heading(heading: str, unit: str = "") -> Channel:
    """Part a heading such as `ECG (mV)` or `time_s`. `unit` is from a row of units."""
    label = " ".join(heading[:_LONGEST_HEADING].split()).strip("'#% ")
    unit = unit[:_LONGEST_HEADING].strip("'()[] ")
    if (match := _BRACKETED.fullmatch(label)) and is_unit(match[2]):
        return Channel(match[1], unit or match[2].strip())
    if (match := _SUFFIXED.fullmatch(label)) and not unit and _is_unit_of(match[1], match[2]):
        return Channel(match[1], match[2])
    return Channel(label, unit)


def is_unit(text: str) -> bool:
    """Tell whether a part of a heading is a unit."""
    text = text.strip("'")
    measures = (units.seconds_per, units.millivolts_per, units.mmhg_per, units.is_unstated)
    known = any(measure(text) for measure in measures)
    return known or _OTHER_UNITS.fullmatch(units.spelled(text)) is not None


def names_time(channel: Channel) -> bool:
    """Whether the label is a word for time and nothing else."""
    return _TIME.fullmatch(compact(channel.label)) is not None


def mentions_time(channel: Channel) -> bool:
    """Tell whether a heading has a word or a unit of time."""
    return (
        names_time(channel)
        or time_unit_s(channel) is not None
        or any(_TIME.fullmatch(word) for word in words_of(channel.label))
    )


def time_unit_s(channel: Channel) -> float | None:
    """Give the seconds in the unit of time that a heading states, if any."""
    return units.seconds_per(channel.unit) or units.seconds_per(channel.label)


def names_counter(channel: Channel) -> bool:
    """Tell whether a heading is one of row or sample numbers."""
    counter = _COUNTER.fullmatch(compact(channel.label)) is not None
    return counter or (counts_samples(channel) and not beat_series(channel))


def counts_samples(channel: Channel) -> bool:
    """Tell whether a heading says that its numbers count samples."""
    return any(_SAMPLES.fullmatch(word) for word in words_of(f"{channel.label} {channel.unit}"))


def names_markers(channel: Channel) -> bool:
    """Tell whether a heading is one of markers or comments."""
    return any(_MARKER.fullmatch(word) for word in words_of(channel.label))


def beat_series(channel: Channel) -> str | None:
    """Which of rr, hr, sbp, dbp and map a column holds, if any."""
    label = compact(channel.label)
    words = {*words_of(channel.label), label}
    if any(_NOT_A_BEAT_SERIES.fullmatch(word) for word in words):
        return None
    for series, (word, whole) in _BEAT_SERIES.items():
        named = re.fullmatch(whole, label) or any(re.fullmatch(word, one) for one in words)
        if named and _unit_suits(series, channel.unit):
            return series
    return None


def is_recognised(channel: Channel) -> bool:
    """Tell whether a heading names a time, a beat series or a signal."""
    return bool(names_time(channel) or beat_series(channel) or channel_fit(channel))


def _is_unit_of(label: str, suffix: str) -> bool:
    """In `ECG V` and `Lead V`, the V is a lead."""
    if units.seconds_per(suffix):
        channel = Channel(label)
        return mentions_time(channel) or beat_series(channel) == "rr"
    if suffix.casefold() == "v":
        fit = channel_fit(Channel(label))
        return fit is not None and fit.role != "ecg"
    return bool(units.millivolts_per(suffix) or units.mmhg_per(suffix) or suffix == "bpm")


def _unit_suits(series: str, unit: str) -> bool:
    if units.is_unstated(unit) or (series == "rr" and counts_samples(Channel(unit))):
        return True
    if series == "hr":
        return re.search(r"pm|min", units.spelled(unit)) is not None
    return (units.seconds_per(unit) if series == "rr" else units.mmhg_per(unit)) is not None
