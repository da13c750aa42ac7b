"""Whether other accounts are kept from a file: by its mode, or on Windows by its access list."""

import ctypes
import os
import sys

_EVERYONE_AND_USERS = (";WD)", ";BU)", ";AU)")


def is_private(path):
    if sys.platform == "win32":
        return not any(others in _access_list(path) for others in _EVERYONE_AND_USERS)
    return not path.stat().st_mode & 0o077


def _access_list(path):
    security, size, text = ctypes.create_string_buffer(4096), ctypes.c_ulong(), ctypes.c_wchar_p()
    windows = ctypes.windll.advapi32
    assert windows.GetFileSecurityW(os.fspath(path), 4, security, 4096, ctypes.byref(size))
    to_text = windows.ConvertSecurityDescriptorToStringSecurityDescriptorW
    assert to_text(security, 1, 4, ctypes.byref(text), None)
    return text.value
