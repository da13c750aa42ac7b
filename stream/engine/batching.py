"""Fewer, longer chunks, which cost less and give the same results."""

from collections.abc import Iterable

import numpy as np

from ..messages import Chunk, Message


def coalesce(messages: Iterable[Message]) -> list[Message]:
    """Join each stream's chunks. No chunk passes a message of another kind."""
    joined: list[Message] = []
    waiting: dict[str, list[Chunk]] = {}
    for message in messages:
        if isinstance(message, Chunk):
            waiting.setdefault(message.stream, []).append(message)
        else:
            joined += [*map(_join, waiting.values()), message]
            waiting.clear()
    return [*joined, *map(_join, waiting.values())]


def _join(chunks: list[Chunk]) -> Chunk:
    if len(chunks) == 1:
        return chunks[0]
    return Chunk(
        chunks[0].stream,
        np.concatenate([chunk.stamps_s for chunk in chunks]),
        np.concatenate([chunk.values for chunk in chunks]),
    )
