"""The columns that are compared: their titles, and what calls for caution when they are pooled."""

from collections.abc import Iterable, Sequence

from ...dsp.indices.rows import IndexRow
from ...dsp.indices.time_domain import TimeDomain
from ...dsp.measures import SERIES_TITLES, SERIES_UNITS, SeriesName, measures_of
from ...dsp.spectral.figures import BandPowers
from .rows import POSTURES, Member, Row, as_number

_COMPARED: tuple[SeriesName, ...] = ("rr", "sbp", "dbp")
SERIES: dict[str, str] = {name: SERIES_TITLES[name] for name in _COMPARED}
_DECLARED = {measure.name: measure for measure in measures_of(IndexRow)}
ENTROPIES = {name: _DECLARED[name].title for name in ("sampen", "apen")}

_STATISTICS = {"mean": "mean", "sd": "SD", "min": "minimum", "max": "maximum"}
_SPECTRAL = [m.name for m in measures_of(BandPowers) if m.name != "total_power"]
_TIME_DOMAIN = {m.name: m for m in measures_of(TimeDomain) if m.name != "mean_rr_ms"}
_UNEQUAL_RATIO = 2.0
"""Slow waves add to an SD the longer it is taken over. Lengths this far apart are named."""


def titled(title: str, unit: str) -> str:
    """Join a title and its unit, where it has one that a reader needs."""
    return f"{title}, {unit}" if unit not in ("", "nat") else title


def compared_measures(members: Sequence[Member]) -> dict[str, str]:
    """Give the title of every column that is compared, with the declared trends last."""
    return {
        **{key: title for series in _COMPARED for key, title in _series_measures(series).items()},
        "brs_ms_per_mmhg": "Baroreflex by sequences, ms/mmHg",
        "hf_model_r": "HF model, r",
        "lf_model_r": "LF model, r",
        **{name: titled(m.title, m.unit) for name, m in _TIME_DOMAIN.items()},
        **{t.key: titled(t.title, t.unit) for member in members for t in member.trends},
    }


def caution_of(members: Sequence[Member], postures: Iterable[str], measure: str) -> str:
    """Say why pooling a measure of these patients, in these postures, needs care; or nothing."""
    wanted = {
        each for posture in postures for each in (POSTURES if posture == "change" else [posture])
    }
    rows = [row for member in members for row in member.rows if row["compared_as"] in wanted]
    return caution_of_rows([row for row in rows if row.get(measure) is not None], measure)


def caution_of_rows(rows: Sequence[Row], measure: str) -> str:
    """Name the doubtful values, and the unequal lengths, among rows that have the measure."""
    series, _, figure = measure.partition("_")
    is_entropy = series in SERIES and figure.startswith(tuple(ENTROPIES))
    if measure in _TIME_DOMAIN:
        status = "time_domain_status"
    elif series in SERIES and figure not in ("mean", "min", "max"):
        status = f"{series}_entropy_status" if is_entropy else f"{series}_status"
    else:
        return ""
    cautions = []
    if doubts := [str(row[status]) for row in rows if row.get(status, "ok") != "ok"]:
        kinds = ", ".join(sorted(set(doubts)))
        cautions.append(f"{len(doubts)} of {len(rows)} values are doubtful ({kinds})")
    if rows and is_entropy:
        beats = [as_number(row[f"{series}_entropy_beats"]) for row in rows]
        if min(beats) < max(beats):
            cautions.append(f"unequal lengths, {min(beats):.0f} to {max(beats):.0f} beats")
    elif rows:
        lengths_s = [as_number(r["stretch_end_s"]) - as_number(r["stretch_start_s"]) for r in rows]
        if _UNEQUAL_RATIO * min(lengths_s) < max(lengths_s):
            cautions.append(f"unequal lengths, {min(lengths_s):.0f} to {max(lengths_s):.0f} s")
    return "; ".join(cautions)


def _series_measures(series: SeriesName) -> dict[str, str]:
    titles = {name: titled(title, SERIES_UNITS[series]) for name, title in _STATISTICS.items()}
    for name in _SPECTRAL:
        titles[name] = titled(_DECLARED[name].title, _DECLARED[name].unit_of(series))
    for name, title in ENTROPIES.items():
        titles |= {name: title, f"{name}_ar": f"{title} of surrogates"}
    titles["sampen_detrended"] = _DECLARED["sampen_detrended"].title
    return {f"{series}_{name}": f"{SERIES[series]} {title}" for name, title in titles.items()}
