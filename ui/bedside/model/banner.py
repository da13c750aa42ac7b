"""What the banner says about the patient."""

from dataclasses import dataclass
from typing import Literal

from ...format import names
from ...format.wording import clock
from .alarms import Alarm
from .bedside import Bedside

_SIGNS = {"high": "!!!", "medium": "!!"}


@dataclass(frozen=True)
class Banner:
    title: str = ""
    detail: str = ""
    priority: Literal["high", "medium"] | None = None
    demanding: bool = False
    """An alert lasts, and nobody has acknowledged it."""
    others: str = ""
    is_blind: bool = False
    """The test goes on, but no alert could be raised."""


def banner(bedside: Bedside) -> Banner:
    if alarms := bedside.alarms.shown:
        first, *others = alarms
        alert = first.alert
        title = f"{_SIGNS[alert.priority]} {names.ALERTS[alert.name]}"
        detail = f"At {clock(alert.time_s)}: {alert.detail}"
        return Banner(
            f"{names.ALERTS[alert.name]} (ended)" if first.ended else title,
            f"{detail} · acknowledged" if first.acknowledged else detail,
            alert.priority,
            demanding=not (first.ended or first.acknowledged),
            others=", ".join(map(_brief, others)),
        )
    if not bedside.is_running:
        return Banner("Not monitoring", "The test has ended")
    watched = [role for role in ("ecg", "bp") if role in bedside.roles]
    if all(bedside.state(role) in ("lost", "flat") for role in watched):
        return Banner("Not monitoring", "Alerts need an ECG or a pressure signal", is_blind=True)
    return Banner("No alerts", _limits(bedside))


def _brief(alarm: Alarm) -> str:
    return names.ALERTS[alarm.alert.name] + (" (ended)" if alarm.ended else "")


def _limits(bedside: Bedside) -> str:
    limits = bedside.settings.alerts
    text = f"Limits: pause {limits.pause_s:g} s · rate {limits.bradycardia_bpm:g}"
    text += f"–{limits.tachycardia_bpm:g}"
    return f"{text} · systolic {limits.low_sbp_mmhg:g}" if "bp" in bedside.roles else text
