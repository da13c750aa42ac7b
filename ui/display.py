"""Whether a window can open. Asking Qt would abort the process where none can."""

import ctypes
import os
import sys
from importlib.util import find_spec
from pathlib import Path


def display_problem() -> str:
    """Say in a sentence why no window can open, or nothing where one can."""
    chosen = os.environ.get("QT_QPA_PLATFORM") or (
        "wayland" if os.environ.get("WAYLAND_DISPLAY") else "xcb"
    )
    if sys.platform in ("win32", "darwin") or chosen != "xcb":
        return ""
    if not os.environ.get("DISPLAY"):
        return "There is no display for the window."
    try:
        for plugin in _x11_plugins():
            ctypes.CDLL(str(plugin))
        answers = _x11_answers()
    except OSError as error:
        return (
            f"The window needs a system library ({error}). On Debian or Ubuntu, install "
            "libxcb-cursor0, libxcb-icccm4, libxcb-keysyms1, libxcb-shape0, libxkbcommon-x11-0 "
            "and libegl1."
        )
    return "" if answers else f"There is no display for the window at {os.environ['DISPLAY']}."


def _x11_plugins() -> list[Path]:
    """Qt's own, where it comes from a wheel."""
    package = find_spec("PySide6")
    folders = package.submodule_search_locations if package else None
    return [
        path
        for folder in folders or ()
        for path in Path(folder).glob("Qt/plugins/platforms/libqxcb.so")
    ]


def _x11_answers() -> bool:
    xcb = ctypes.CDLL("libxcb.so.1")
    xcb.xcb_connect.restype = ctypes.c_void_p
    connection = ctypes.c_void_p(xcb.xcb_connect(None, None))
    if xcb.xcb_connection_has_error(connection):
        xcb.xcb_disconnect(connection)
        return False
    # It stays open: a server such as Xvfb resets when its last client leaves, and refuses the next.
    return True
