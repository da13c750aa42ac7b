"""What the banner says about the patient."""

from dataclasses import dataclass
from typing import Literal

from ...format import names
from ...format.wording import clock, sentence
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
        first, *others = lasting
        alert = first.alert
        detail = f"{sentence(live.alert_detail(alert))} · since {clock(alert.time_s)}"
        silent_s = live.silent_s(alert.name)
        return Banner(
            f"{_SIGNS[alert.priority]} {names.ALERTS[alert.name]}",
            f"{detail} · acknowledged" if first.acknowledged else detail,
            alert.priority,
            demanding=not first.acknowledged,
            others=", ".join(names.ALERTS[alarm.alert.name] for alarm in others),
            count=f"{silent_s} s" if silent_s else "",
        )
    if not bedside.is_running:
        return Banner("Not monitoring", "The test has ended")
    watched = [role for role in ("ecg", "bp") if role in bedside.roles]
    if all(bedside.live.state(role) in names.UNREAD_STATES for role in watched):
        return Banner("Not monitoring", "Alerts need an ECG or a pressure signal", is_blind=True)
    if ends := [alarm.end for alarm in alarms if alarm.end]:
        first_end, *other_ends = ends
        text = f"{names.ALERTS[first_end.name]} ended at {clock(first_end.time_s)}"
        text += f": {first_end.detail}" if first_end.detail else ""
        also = ", ".join(names.ALERTS[end.name] for end in other_ends)
        return Banner("No alerts now", text, others=also, missed=alarms[0].alert.priority)
    return Banner("No alerts")
