"""The source ids of the streams that tiltwatch publishes, by which a monitor tells them apart."""

import secrets

from ..channels.labels import OWN_REPLAY_SOURCE, REPLAY_SOURCE, RESULTS_SOURCE
from ..recording import StreamHeader


def new_source(kind: str) -> str:
    """The start of the source ids of one run. Each stream adds a word or number of its own."""
    return f"{kind}-{secrets.token_hex(4)}-"


def belongs_to_a_monitor(header: StreamHeader) -> bool:
    """Tell whether a stream is a monitor's results or own replay, and so never input."""
    return header.source_id.startswith((RESULTS_SOURCE, OWN_REPLAY_SOURCE))


def replay_run(header: StreamHeader) -> str | None:
    """What the streams of one `replay` have in common."""
    replayed = header.source_id.startswith(REPLAY_SOURCE)
    return header.source_id.rpartition("-")[0] if replayed else None
