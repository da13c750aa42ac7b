"""Moving data: reading recordings, running the engine over them, and opening studies.

The names in `__all__` are the public interface. The modules below this package are not.
"""

from typing import TYPE_CHECKING

from ..dsp.lazy import lazy_names

if TYPE_CHECKING:
    from .api.analyze import analyze
    from .api.array_engine import ArrayEngine
    from .api.open_recording import open_recording
    from .api.study import Study, load_study
    from .config.settings import Settings
    from .config.settings_file import load_settings
    from .errors import TiltwatchError
    from .formats.options import ReadOptions
    from .recording import Channel, Recording, StreamHeader, Track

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
        "api.analyze": ["analyze"],
        "api.array_engine": ["ArrayEngine"],
        "api.open_recording": ["open_recording"],
        "api.study": ["Study", "load_study"],
        "config.settings": ["Settings"],
        "config.settings_file": ["load_settings"],
        "errors": ["TiltwatchError"],
        "formats.options": ["ReadOptions"],
        "recording": ["Channel", "Recording", "StreamHeader", "Track"],
    },
)
