"""Which channels are extra trends, or a monitor's stroke volume, output or resistance."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ....stream.channels.choices import Choice, named_choice
from ....stream.channels.extras import with_extras
from ....stream.channels.wiring import ExtraSettings, Wiring
from ....stream.errors import TiltwatchError
from ....stream.recording import StreamHeader

TREND = "channels"
USES = {
    TREND: "Extra trend",
    "stroke_volume": "Stroke volume",
    "cardiac_output": "Cardiac output",
    "resistance": "Resistance",
    "expiratory": "Expiratory pressure",
}
"""By their attributes in ExtraSettings."""

_KNOWN = tuple(use for use in USES if use != TREND)


class ExtraAssignment:
    """A channel that the options name must be in reach; one from last time is used if it is."""

    def __init__(self, given: ExtraSettings, remembered: ExtraSettings) -> None:
        self.wanted = remembered if given == ExtraSettings() else given
        self.problem = ""
        self.chosen: dict[Choice, str] = {}
        self._required = {*given.channels, *(getattr(given, use) for use in _KNOWN)}
        self._streams: Sequence[StreamHeader] = ()

    def see(self, streams: Sequence[StreamHeader], signals: Wiring) -> None:
        """Find the channels among these streams, as the test would."""
        self._streams, self.problem = streams, ""
        settings, headers = self.settings(), {header.name: header for header in streams}
        named = {text: use for use in _KNOWN if (text := getattr(settings, use))}
        named |= dict.fromkeys(settings.channels, TREND)
        self.chosen = {found: use for text, use in named.items() if (found := self._find(text))}
        try:
            extras = with_extras(signals, streams, settings).extras
        except TiltwatchError as error:
            self.problem = str(error).splitlines()[0]
            return
        for extra in extras:
            use = next((use for use in _KNOWN if extra.name.startswith(use)), TREND)
            self.chosen.setdefault(Choice(headers[extra.stream], (extra.column,)), use)

    def choose(self, channel: Choice, use: str | None) -> None:
        """Give a channel one of USES, or none. `see` must follow."""
        kept = [text for text in self.wanted.channels if self._find(text) != channel]
        changes: dict[str, Any] = {TREND: (*kept, channel.address) if use == TREND else (*kept,)}
        if (before := self.chosen.get(channel)) in _KNOWN:
            changes[str(before)] = "none"
        if use in _KNOWN:
            changes[str(use)] = channel.address
        self.wanted = replace(self.wanted, **changes)

    def settings(self) -> ExtraSettings:
        """Give the settings for a test with the streams in reach."""

        def stands(text: str | None) -> bool:
            return text in self._required or text in (None, "none") or bool(self._find(str(text)))

        gone: dict[str, Any] = {
            use: None for use in _KNOWN if not stands(getattr(self.wanted, use))
        }
        return replace(self.wanted, channels=tuple(filter(stands, self.wanted.channels)), **gone)

    def _find(self, text: str) -> Choice | None:
        try:
            found = named_choice(self._streams, "extra", text)
        except TiltwatchError:
            return None
        return Choice(found.header, found.columns[:1])
