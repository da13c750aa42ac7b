"""The results of a test's earlier part, packed until the study and the screen have taken them."""

import pickle
from collections.abc import Iterable, Iterator

from ..engine.outputs import Output

_OUTPUTS_IN_A_BLOCK = 2000


class PackedOutputs:
    """Holds outputs as bytes, and gives them in blocks as often as asked.

    As objects they would take 30 MB for each hour, and Python would never return that memory.
    """

    def __init__(self) -> None:
        self._blocks: list[bytes] = []
        self._newest: list[Output] = []

    def extend(self, outputs: Iterable[Output]) -> None:
        """Add outputs at the end."""
        self._newest += outputs
        if len(self._newest) >= _OUTPUTS_IN_A_BLOCK:
            self._blocks.append(pickle.dumps(self._newest, pickle.HIGHEST_PROTOCOL))
            self._newest = []

    def blocks(self) -> Iterator[list[Output]]:
        """Give all the outputs, in their order."""
        yield from map(pickle.loads, self._blocks)
        yield self._newest
