"""Fewer, longer chunks, which cost less and give the same results."""

from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np

from .messages import Chunk, Message

_BATCH_MESSAGES = 64


def in_batches(messages: Iterable[Message]) -> Iterator[Message]:
    """`coalesce`, for more messages than should be held at once."""
    remaining = iter(messages)
    while batch := list(islice(remaining, _BATCH_MESSAGES)):
        yield from coalesce(batch)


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
