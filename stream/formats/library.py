"""Calls to the libraries that read other people's formats."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..errors import TiltwatchError


@contextmanager
def reading(path: Path, format_name: str) -> Iterator[None]:
    """On a damaged file these libraries raise whatever their parsing happens to run into."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (TiltwatchError, PermissionError):
        raise
    except Exception as error:
        raise TiltwatchError(
            f"{path} cannot be read as {format_name}: it is damaged or cut short "
            f"({type(error).__name__}: {str(error)[:120]}). Copy or export it again."
        ) from error
