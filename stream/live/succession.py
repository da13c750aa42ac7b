"""Tells a source that has restarted from another source of the same name."""

from ..lsl.discovery import Scan
from ..lsl.inlet import Sighting


class Succession:
    """A stream that ran beside ours may be another patient's, so it never takes its place."""

    def __init__(self, own: Sighting, scan: Scan) -> None:
        self._rivals = self._lately_beside = _namesakes(own, scan)

    def note(self, own: Sighting, scan: Scan) -> None:
        """Our stream is alive. One look can span a restart and see both, so it takes two."""
        beside = _namesakes(own, scan) if own in scan.sightings else set()
        self._rivals = self._rivals | (beside & self._lately_beside)
        self._lately_beside = beside

    def successor(self, own: Sighting, scan: Scan) -> Sighting | None:
        newcomers = [one for one in _namesakes(own, scan) - self._rivals if one.host == own.host]
        source = own.header.source_id
        is_telling = source and all(rival.header.source_id != source for rival in self._rivals)
        same_source = [one for one in newcomers if is_telling and one.header.source_id == source]
        # Many sources take a new id at each start. Then ours must be the only one that is missing.
        only_ours_is_gone = own not in scan.sightings and self._rivals <= set(scan.sightings)
        candidates = same_source or (newcomers if only_ours_is_gone else [])
        return candidates[0] if len(candidates) == 1 else None


def _namesakes(own: Sighting, scan: Scan) -> set[Sighting]:
    return {
        other
        for other in scan.sightings
        if (other.header.name, other.header.kind) == (own.header.name, own.header.kind)
        and other != own
    }
