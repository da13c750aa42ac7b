"""Moving data: reading recordings, running the engine over them, and opening studies.

The names in `__all__` are the public interface. The modules below this package are not.
"""

from typing import TYPE_CHECKING

from ..dsp.lazy import lazy_names

if TYPE_CHECKING:
    from .analysis import analyze
    from .array_engine import ArrayEngine
    from .errors import TiltwatchError
    from .formats.options import ReadOptions
    from .loader import Study, load_study
    from .recording import Channel, Recording, StreamHeader, Track
    from .settings import Settings
    from .settings_file import load_settings
    from .sources import open_recording

__all__ = [
    "ArrayEngine",
    "Channel",
    "ReadOptions",
    "Recording",
    "Settings",
    "StreamHeader",
    "Study",
    "TiltwatchError",
    "Track",
    "analyze",
    "load_settings",
    "load_study",
    "open_recording",
]

__getattr__, __dir__ = lazy_names(
    __name__,
    {
        "analysis": ["analyze"],
        "array_engine": ["ArrayEngine"],
        "errors": ["TiltwatchError"],
        "formats.options": ["ReadOptions"],
        "loader": ["Study", "load_study"],
        "recording": ["Channel", "Recording", "StreamHeader", "Track"],
        "settings": ["Settings"],
        "settings_file": ["load_settings"],
        "sources": ["open_recording"],
    },
)
