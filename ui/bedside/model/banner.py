"""What the banner says about the patient."""

from dataclasses import dataclass
from typing import Literal

from ...format import names
from ...format.wording import clock, sentence
from ...live_state import LiveState
from .alarms import Alarm
from .bedside import Bedside

_SIGNS = {"high": "!!!", "medium": "!!"}


@dataclass(frozen=True)
class Banner:
    """The words and the urgency of the banner."""

    title: str = ""
    detail: str = ""
    priority: Literal["high", "medium"] | None = None
    demanding: bool = False
    """An alert lasts, and nobody has acknowledged it."""
    others: str = ""
    reason: str = ""
    """Why a warning was raised."""
    count: str = ""
    """The running seconds of a silence."""
    missed: Literal["high", "medium"] | None = None
    """The priority of an alert that ended before anybody acknowledged it."""
    is_blind: bool = False
    """The test goes on, but no alert could be raised."""


def banner(bedside: Bedside) -> Banner:
    """Word the most pressing alert as it stands now, or else the calm."""
    live, alarms = bedside.live, bedside.alarms.shown
    if lasting := [alarm for alarm in alarms if not alarm.ended]:
        return _lasting(live, lasting)
    if not bedside.is_running:
        return Banner("Not monitoring", "The test has ended")
    watched = [role for role in ("ecg", "bp") if role in bedside.roles]
    if all(bedside.live.state(role) in names.UNREAD_STATES for role in watched):
        return Banner("Not monitoring", "Alerts need an ECG or a pressure signal", is_blind=True)
    if ends := [alarm.end for alarm in alarms if alarm.end]:
        first_end, *other_ends = ends
        text = f"{names.ALERTS[first_end.name]} ended at {clock(first_end.time_s)}"
        text += f": {detail}" if (detail := live.alert_detail(first_end)) else ""
        also = ", ".join(names.ALERTS[end.name] for end in other_ends)
        return Banner("No alerts now", text, others=also, missed=alarms[0].alert.priority)
    return Banner("No alerts")


def _lasting(live: LiveState, alarms: list[Alarm]) -> Banner:
    # A signal that cannot be read does not show that there is no pulse.
    if live.silent_s("pressure-lost") and live.state("bp") != "ok":
        alarms = sorted(alarms, key=lambda alarm: alarm.alert.name == "no-pulse")
    first, *others = alarms
    alert, name = first.alert, names.ALERTS[first.alert.name]
    present = sentence(live.alert_detail(alert))
    parts = [present] * (present != name) + [f"raised at {clock(alert.time_s)}"]
    silent_s = live.silent_s(alert.name)
    return Banner(
        f"{name}, passing" if first.is_passing else f"{_SIGNS[alert.priority]} {name}",
        sentence(" · ".join(parts + ["acknowledged"] * first.acknowledged)),
        alert.priority,
        demanding=not (first.acknowledged or first.is_passing),
        others=", ".join(names.ALERTS[each.alert.name] for each in others if not each.is_passing),
        reason=sentence(alert.detail) if alert.name == "pressure-fall" else "",
        count=f"{silent_s} s" if silent_s else "",
    )
