"""The figures of the research tabs: entropy, ramps, nerve activity, coupling and baroreflex."""

import math
from dataclasses import replace

import numpy as np

from ....dsp.measures import SeriesName
from ....dsp.ramps.rows import Ramp
from ...format import colours, names
from ...format.wording import DASH, clock, fixed, sentence, signed, significant
from ...plots.axes import Axis, fitted_axis
from ...plots.picture import Band, Curve, Picture
from ...plots.trends import THIN
from .beats import RECENT_S
from .bedside import Bedside
from .figures import Fact, Facts, Figure, Key
from .trends import on_timeline

_RAMPS_SHOWN_S = 600.0
_COUPLING_GAP_S = 60.0
_RAMPS_LISTED = 7


def entropy_series(bedside: Bedside) -> list[SeriesName]:
    """List the series of the entropy tab."""
    return ["sbp", "dbp"] if "bp" in bedside.roles else ["rr"]


def entropy_facts(bedside: Bedside) -> Facts:
    """Set the newest entropies against their surrogates."""
    if "bp" not in bedside.roles:
        return Facts(note="Surrogates are made for pressure, which this test does not have.")
    lines = []
    for name in entropy_series(bedside):
        row = bedside.live.surrogates.get(name)
        if row is None:
            lines += [Fact(f"{names.SERIES[name]} surrogates"), Fact("Collecting beats", DASH)]
            continue
        lines += [
            Fact(f"{names.SERIES[name]} surrogates at {clock(row.time_s)}"),
            Fact(
                "SampEn", _against(row.sampen, row.sampen_low, row.sampen_high, row.sampen_agrees)
            ),
            Fact("ApEn", _against(row.apen, row.apen_low, row.apen_high, row.apen_agrees)),
        ]
    note = "The band holds 95% of linear series with the same spectrum. Outside it, the pressure"
    return Facts(lines, f"{note} is nonlinear, non-stationary or non-Gaussian.")


def ramps(bedside: Bedside) -> Figure:
    """Chart the ramps over systolic pressure."""
    axis = bedside.viewport.trend_axis(_RAMPS_SHOWN_S)
    pulses = bedside.history.pulses.between(axis.low, axis.high)
    pulses = pulses[pulses.trusted]
    beats = Key("Each beat", colours.SIGNAL["bp"], THIN)
    final = Key("Ramp", colours.TEXT, 1.3)
    provisional = Key("Provisional", colours.TEXT, 1.3, dashed=True)
    curves = [
        Curve(pulses.time_s, pulses.sbp_mmhg, beats.colour, beats.weight, max_gap=5.0),
        *(_ramp_curve(ramp, final) for ramp in bedside.history.ramps if ramp.end_s > axis.low),
        *(_ramp_curve(ramp, provisional) for ramp in bedside.history.provisional_ramps),
    ]
    picture = Picture(axis, fitted_axis([curve.y for curve in curves], least_span=20), curves)
    return Figure("Systolic, mmHg", on_timeline(bedside, picture), [beats, final, provisional])


def ramp_facts(bedside: Bedside) -> Facts:
    """List the newest ramps."""
    history = bedside.history
    listed = [(ramp, "") for ramp in list(history.ramps)[-_RAMPS_LISTED:]]
    listed += [(ramp, " *") for ramp in history.provisional_ramps]
    lines = [
        Fact(
            clock(ramp.start_s) + star,
            f"{signed(ramp.change_mmhg, 1, 'mmHg')} in {fixed(ramp.end_s - ramp.start_s, 0, 's')},"
            f" {signed(ramp.angle_deg)}°",
        )
        for ramp, star in reversed(listed[-_RAMPS_LISTED:])
    ]
    note = "* Provisional: later beats can still move it." if lines else "Collecting beats"
    return Facts([Fact("Newest ramps"), *lines], note)


def nerve_activity(bedside: Bedside) -> Figure:
    """Chart the recent nerve activity."""
    axis = bedside.viewport.trend_axis(RECENT_S)
    times_s, activity = bedside.history.nerve.between(axis.low, axis.high, "value")
    y = fitted_axis([activity], least_span=1e-6)
    colour = colours.SIGNAL["msna"]
    picture = Picture(
        axis,
        y,
        [Curve(times_s, activity, colour, 0.8, max_gap=1.0)],
        [Band(times_s, np.full_like(activity, y.low), activity, colour, 0.2)],
    )
    return Figure("Nerve activity", on_timeline(bedside, picture))


def nerve_facts(bedside: Bedside) -> Facts:
    """Give the correlations between nerve activity and pressure."""
    row = bedside.live.coupling
    lines = [
        Fact("Nerve activity and LF pressure"),
        Fact("Feedback", _correlation(row.feedback_r, row.feedback_delay_s)),
        Fact("Feedforward", _correlation(row.feedforward_r, row.feedforward_delay_s)),
    ]
    return Facts(lines, sentence(row.model_reason))


def prediction(bedside: Bedside) -> Figure:
    """Chart measured pressure against that of the two-component model."""
    row = bedside.live.coupling
    keys = [Key("Measured", colours.SIGNAL["bp"], 1.1), Key("Predicted", colours.TEXT, THIN)]
    title = "Systolic swing, mmHg"
    if (fit := row.prediction) is None:
        picture = Picture(bedside.viewport.trend_axis(), note=sentence(row.model_reason))
        return Figure(title, on_timeline(bedside, picture), keys)
    series = [fit.measured_mmhg, fit.predicted_mmhg]
    curves = [
        Curve(fit.times_s, values, key.colour, key.weight)
        for values, key in zip(series, keys, strict=True)
    ]
    axis = Axis(float(fit.times_s[0]), float(fit.times_s[-1]), "time")
    picture = Picture(axis, fitted_axis(series, least_span=6), curves)
    return Figure(title, on_timeline(bedside, picture), keys)


def model_facts(bedside: Bedside) -> Facts:
    """Give the model's delays, fits and powers, as far as the test's signals allow."""
    row = bedside.live.coupling
    delays, fits, powers = [], [], []
    if "resp" in bedside.roles:
        delays += [Fact("Breathing", _correlation(row.resp_sbp_r, row.resp_sbp_delay_s))]
        fits += [Fact("HF, from breathing", _fit(row.hf_model_r, row.baseline_hf_model_r))]
        powers += [Fact("HF", _powers(row.measured_hf_power, row.predicted_hf_power))]
    if "msna" in bedside.roles:
        delays += nerve_facts(bedside).lines[1:]
        fits += [Fact("LF, from the nerve", _fit(row.lf_model_r, row.baseline_lf_model_r))]
        powers += [Fact("LF", _powers(row.measured_lf_power, row.predicted_lf_power))]
    if len(fits) == 2:
        fits += [Fact("Whole pressure", _fit(row.total_model_r, row.baseline_total_model_r))]
    lines = [
        Fact("Correlation with pressure"),
        *delays,
        Fact("Model r, refitted (as fitted at rest)"),
        *fits,
        Fact("Power in mmHg², measured (predicted)"),
        *powers,
    ]
    return Facts(lines, row.model_reason if row.prediction else "")


def sequence_trend(bedside: Bedside) -> Figure:
    """Chart baroreflex sensitivity by the sequence method."""
    key = Key(significant(bedside.live.coupling.brs_ms_per_mmhg), colours.SIGNAL["ecg"])
    return _baroreflex_trend(bedside, "Sequences, ms/mmHg", {"brs_ms_per_mmhg": key})


def alpha_trend(bedside: Bedside) -> Figure:
    """Chart the alpha index in LF and HF."""
    row = bedside.live.coupling
    keys = {
        "alpha_lf_ms_per_mmhg": Key(f"LF {significant(row.alpha_lf_ms_per_mmhg)}", colours.LF),
        "alpha_hf_ms_per_mmhg": Key(
            f"HF {significant(row.alpha_hf_ms_per_mmhg)}", colours.HF, THIN
        ),
    }
    return _baroreflex_trend(bedside, "Alpha, ms/mmHg", keys)


def baroreflex_facts(bedside: Bedside) -> Facts:
    """Give the newest baroreflex sensitivities."""
    row = bedside.live.coupling
    lines = [
        Fact("Sequence method"),
        Fact("Mean slope", significant(row.brs_ms_per_mmhg, "ms/mmHg")),
        Fact("Sequences", DASH if row.brs_sequences is None else str(row.brs_sequences)),
        Fact("Alpha index"),
        Fact("LF", significant(row.alpha_lf_ms_per_mmhg, "ms/mmHg")),
        Fact("HF", significant(row.alpha_hf_ms_per_mmhg, "ms/mmHg")),
    ]
    return Facts(lines, sentence(row.brs_reason))


def _baroreflex_trend(bedside: Bedside, title: str, keys: dict[str, Key]) -> Figure:
    axis = bedside.viewport.trend_axis()
    times_s, *columns = bedside.history.coupling.on(axis, list(keys)).values()
    curves = [
        Curve(times_s, column, key.colour, key.weight, max_gap=_COUPLING_GAP_S)
        for column, key in zip(columns, keys.values(), strict=True)
    ]
    picture = Picture(axis, fitted_axis(columns, least_span=5), curves)
    if picture.y.kind == "bare":
        picture = replace(picture, note=sentence(bedside.live.coupling.brs_reason))
    return Figure(title, on_timeline(bedside, picture), list(keys.values()))


def _ramp_curve(ramp: Ramp, key: Key) -> Curve:
    times_s = np.array([ramp.start_s, ramp.end_s])
    pressures = np.array([ramp.start_mmhg, ramp.start_mmhg + ramp.change_mmhg])
    return Curve(times_s, pressures, key.colour, key.weight, key.dashed)


def _against(value: float, low: float, high: float, agrees: bool | None) -> str:
    if agrees is None:
        return DASH
    return f"{fixed(value, 2)} {'within' if agrees else 'outside'} {low:.2f} to {high:.2f}"


def _correlation(r: float, delay_s: float) -> str:
    return f"r {fixed(r, 2)} at {fixed(delay_s, 1, 's')}" if math.isfinite(r) else DASH


def _fit(refitted_r: float, baseline_r: float) -> str:
    return f"{fixed(refitted_r, 2)} ({fixed(baseline_r, 2)})"


def _powers(measured: float, predicted: float) -> str:
    return f"{significant(measured)} ({significant(predicted)})"
