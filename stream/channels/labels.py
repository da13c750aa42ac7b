"""What a channel's label, type and unit say about its role."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

from ...dsp.records import Role
from ..recording import BEAT_TABLE, JOURNAL, Channel, StreamHeader
from . import units
from .wiring import Provenance

RESULTS_SOURCE = "tiltwatch-results"
REPLAY_SOURCE = "tiltwatch-replay"
OWN_REPLAY_SOURCE = "tiltwatch-own-replay"
"""A replay that a monitor has started for itself."""
SIMULATED_SOURCE = "simulated-"
"""Stands in the source id of every simulated stream, also when it is replayed."""
FILE_SIGNALS = "FileSignals"
"""The kind of the streams into which one file's channels are parted by their rates."""

# Words that name a role, the most wanted first.
_WORDS: dict[Role, tuple[str, ...]] = {
    "ecg": (r"ecg(bit|lead)?|ekg|экг|心电图?|心電図|mlii|ele[ck]tro[ck]ardiogra\w+",),
    "bp": (
        r"rebap",
        r"abp|art|arterial|arteriel\w*|arteriosa|ibp|cbp|cnibp|bp|aobp|bloodpressure|blodtry[ck]+"
        r"|blutdruck|bloeddruk|cnap|finap|finapres|finometer|fino|portapres|nexfin"
        r"|fap|arteriell\w*|血压|血圧",
        r"fiap|finger(arterial)?pres(sure)?",
    ),
    "resp": (
        r"resp(bit)?|respir\w+|rsp|breath(ing|s)?|atmung|atem\w*|ademhaling|pzt|rip",
        r"airflow|pneumo\w*|spiro\w*",
        r"thorax|thor|thoracic|chest|abdomen|abdo?|abdominal",
    ),
    "msna": (r"[ir]?msna|sna|neurogram|microneuro\w+|nerve",),
}
# Whole labels that only hint at a role, and so yield to any channel that names it.
_HINTS: dict[Role, str] = {
    "bp": r"(pressure|press|pres|pression|pressione|presion|druck|ap|nibp|nibp\d+[a-z]?)(wave\w*)?",
    "resp": r"(nasal|oral)?(flow|flowrate|debit|flusso)|belt|tidalvolume|nasalpressure",
}
_LEAD = re.compile(r"(lead|abl|ableitung)?(i{1,3}|av[rlf]|v[1-9]?|ml(i{1,3})|mcl[1-6]?|cm5|mv[12])")
_NUMBERED_LEAD = re.compile(r"lead[1-3]?")
# A value that is computed from a waveform, or that goes along with one.
_DERIVED = re.compile(
    r"(re|fi)?(sys|syst\w*|dia|diast\w*|map)|[sdm](bp|ap)|mean\w*|mittel\w*|middel\w*|avg|average"
    r"|min|max|rate|freq\w*|frekv\w*|hr|hrv|bpm|rr|rri|ibi|interval\w*|peaks?|beats?|bursts?"
    r"|quality|status|trig\w*|markers?|events?|sync|count\w*|nseq|index|time\w*|samples?|ann"
    r"|physiocal\w*|cal|calibration|height|hcu|phase|derivative|dt|battery|off|onsets?|amplitude"
    r"|empty|sd|std|variab\w*|power"
)
_FOREIGN: dict[Role, re.Pattern[str]] = {
    "ecg": re.compile(r"edr|derived"),
    "bp": re.compile(
        r"cvp|ven\w+|pap|pulm\w*|icp|(et|p|pa|pet)?(co|o)|spo|airway|o?eso\w*|flow|velocity|pleth"
        r"|ppg|pp|sv|tpr|svr|armcuff|[sdm]"
    ),
    "resp": re.compile(r"acc\w*|temp\w*|emg|eda|(et)?co|i{1,3}|v"),
    "msna": re.compile(r"skin|stim\w*"),
}
_DERIVED_UNITS = {"bpm", "pm", "rpm", "brpm", "1/min", "/min", "beats/min", "breaths/min", "ms"}
_UNLABELLED = re.compile(
    r"(ch|chan|channel|col|column|a|ai|aux|analog|signal|values?|data|raw|x|y)?\d*"
)
_INTEGRATED = re.compile(r"int|integ\w+|imsna|rms|neurogram")
_DEVICE_ADDRESS = re.compile(r"([0-9a-f]{2}[:-]){5}[0-9a-f]{2}", re.IGNORECASE)
_MOST_LEADS = 15
_RAW_NERVE_RATE_HZ = 2000.0


@dataclass(frozen=True)
class Fit:
    """A role that a channel could play."""

    role: Role
    rank: int = 0
    """Among the channels of one stream, the lowest is taken."""
    hinted: bool = False
    """The label could also mean something else."""


def plain(text: str) -> str:
    """Lower case without accents."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def compact(text: str) -> str:
    """The letters and digits alone."""
    return "".join(character for character in plain(text) if character.isalnum())


def is_marker_stream(header: StreamHeader) -> bool:
    """Tell whether a stream's type says that it holds markers."""
    return re.search(r"marker|^events?$|^triggers?$", header.kind.casefold()) is not None


def is_waveform_stream(header: StreamHeader) -> bool:
    """Whether a stream may be an input. Markers, beat tables and our own results may not."""
    ours = header.source_id.startswith(RESULTS_SOURCE)
    return not (ours or is_marker_stream(header) or header.kind in (BEAT_TABLE, JOURNAL))


def is_counter(header: StreamHeader, column: int) -> bool:
    """OpenSignals has a device's address for a type, and numbers its samples in column 0."""
    addressed = _DEVICE_ADDRESS.fullmatch(header.kind) is not None
    return addressed and column == 0 and len(header.channels) > 1


def stream_fits(header: StreamHeader) -> list[Fit | None]:
    """The role that each channel fits, by its own description or else by the stream's."""
    if not is_waveform_stream(header):
        return [None] * len(header.channels)
    fits = [channel_fit(channel, header.rate_hz) for channel in header.channels]
    whole = _text_fit(header.kind) or _name_fit(header)
    if whole is None or any(fit and fit.role == whole.role and not fit.hinted for fit in fits):
        return fits
    columns = [
        column
        for column, (channel, fit) in enumerate(zip(header.channels, fits, strict=True))
        if (fit is None or fit.role == whole.role)
        and not is_counter(header, column)
        and _may_inherit(channel, whole.role, alone=len(fits) == 1)
    ]
    if len(columns) <= (_MOST_LEADS if whole.role == "ecg" else 1):
        for column in columns:
            fits[column] = whole
    return fits


def channel_fit(channel: Channel, rate_hz: float = 0.0) -> Fit | None:
    """Give the role that a channel's own label, type and unit fit, if any."""
    if _is_derived(channel):
        return None
    fit = _text_fit(channel.label) or _text_fit(channel.kind)
    if fit is None and is_unlabelled(channel) and units.mmhg_per(channel.unit) == 1:
        fit = Fit("bp", hinted=True) if is_unlabelled(Channel(channel.kind)) else None
    if fit is None or _contradicts(channel, fit):
        return None
    if fit.role == "msna":
        # Spikes need a high rate. Below it, the integrated neurogram is the one to use.
        integrated = _has(_INTEGRATED, words_of(channel.label))
        return Fit("msna", int(integrated == (rate_hz >= _RAW_NERVE_RATE_HZ)))
    return fit


def words_of(text: str) -> set[str]:
    """The words of a label, those in camel case too, without their digits."""
    text = re.sub(r"(?<=\d\d)[A-Z]\b", "", text)  # The revision of a module, as in NIBP100D.
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", text)
    return set(re.findall(r"[^\W\d_]+", plain(f"{text} {parted}")))


def _has(pattern: re.Pattern[str] | str, words: set[str]) -> bool:
    return any(re.fullmatch(pattern, word) for word in words)


def _named_roles(text: str) -> list[Fit]:
    words = words_of(text)
    ordered = re.findall(r"[^\W\d_]+", plain(text))
    phrases = {compact(text), *map("".join, pairwise(ordered))}
    fits = []
    for role, patterns in _WORDS.items():
        ranks = [rank for rank, word in enumerate(patterns) if _has(word, words | phrases)]
        if ranks and not _has(_FOREIGN[role], words):
            fits.append(Fit(role, ranks[0]))
    return fits


def _text_fit(text: str) -> Fit | None:
    whole = compact(text)
    if _LEAD.fullmatch(whole) or _NUMBERED_LEAD.fullmatch(whole):
        return Fit("ecg")
    for role, pattern in _HINTS.items():
        if re.fullmatch(pattern, whole.rstrip("0123456789")):
            return Fit(role, len(_WORDS[role]), hinted=True)
    if _has(_DERIVED, words_of(text)):
        return None
    fits = _named_roles(text)
    if fits and fits[0].role == "ecg" and all(fit.rank > 0 for fit in fits[1:]):
        return fits[0]  # "ECG chest" and "Finapres ECG" are ECG.
    if len(fits) == 2 and fits[0].role == "ecg" and _has(r"fin\w+|cnap", words_of(text)):
        return fits[0]
    return fits[0] if len(fits) == 1 else None


def _name_fit(header: StreamHeader) -> Fit | None:
    """A stream's name counts only where its type says nothing against it."""
    vague = r"|float\d*|double\d*|int\d*|data|signals?|misc|aux|analog|physio\w*|bio\w*|exg|raw"
    if re.fullmatch(vague, compact(header.kind)) or _DEVICE_ADDRESS.fullmatch(header.kind):
        return _text_fit(header.name)
    if compact(header.kind) == "eeg" and len(header.channels) == 1:
        return _text_fit(header.name)
    return None


def is_unlabelled(channel: Channel) -> bool:
    """Tell whether a label says nothing, as `Channel 3` does."""
    return _UNLABELLED.fullmatch(compact(channel.label)) is not None


def _is_derived(channel: Channel) -> bool:
    if units.spelled(channel.unit) in _DERIVED_UNITS:
        return True
    return _text_fit(channel.label) is None and _has(_DERIVED, words_of(channel.label))


def _may_inherit(channel: Channel, role: Role, alone: bool) -> bool:
    if _is_derived(channel) or _contradicts(channel, Fit(role)):
        return False
    return alone or is_unlabelled(channel)


def _contradicts(channel: Channel, fit: Fit) -> bool:
    if _has(_FOREIGN[fit.role], words_of(channel.label)):
        return True
    mmhg = units.mmhg_per(channel.unit)
    if fit.role == "bp":
        # Airway and room pressures come in these units, and arterial pressure hardly ever.
        return fit.hinted and mmhg is not None and mmhg < 1
    if fit.role == "resp":
        return fit.hinted and units.spelled(channel.unit) in ("ml/min", "cm/s", "pu")
    return mmhg is not None


def provenance(headers: Iterable[StreamHeader]) -> Provenance:
    """Tell by their source ids whether streams come from the simulator, a replay or a patient."""
    sources = [header.source_id for header in headers]
    if any(SIMULATED_SOURCE in source for source in sources):
        return "simulated"
    replayed = any(source.startswith((REPLAY_SOURCE, OWN_REPLAY_SOURCE)) for source in sources)
    return "replay" if replayed else "patient"


def is_calibration_flag(channel: Channel) -> bool:
    """Tell whether a channel is not 0 while a finger cuff calibrates, as a Finapres NOVA's is."""
    return re.fullmatch(r"physiocal(active)?(bool)?", compact(channel.label)) is not None


def misfit(channel: Channel, role: Role) -> bool:
    """Tell whether a channel's label says that it is something else than this role's signal."""
    fit = channel_fit(channel)
    if fit is not None:
        return fit.role != role and not fit.hinted
    # A capnogram, a thermistor or a belt's accelerometer does show the breathing.
    foreign = role != "resp" and _has(_FOREIGN["bp"], words_of(channel.label) - set("sdm"))
    return foreign or _is_derived(channel)
