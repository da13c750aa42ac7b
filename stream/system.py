"""All that differs between Windows, macOS and Linux. It loads nothing heavy."""

import ctypes
import errno
import os
import signal
import struct
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

IS_WINDOWS = sys.platform == "win32"
LSL_READS_INT64 = not IS_WINDOWS and struct.calcsize("P") == 8
HELD_FILE_PATIENCE_S = 5.0 if IS_WINDOWS else 0.0
"""How long to try again when a file is refused. On Windows, any program that reads it does that."""

OWN_PROCESS_GROUP: dict[str, Any]
"""For Popen: a child that Ctrl-C and a closing console do not reach, and that has no window."""

SESSION_VARIABLES = ("XDG_SESSION_ID", "XDG_CURRENT_DESKTOP")
"""On Linux one of these is set in a login, and only a login has anybody to ask to stay awake."""

_CONSOLE_GRACE_S = 4.5
"""Windows ends a process 5 s after its console was closed."""
_REASON_TO_STAY_AWAKE = "A tilt test is being recorded"
_PRINT_TIMEOUT_S = 10.0
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
_LARGE_BLOCK_BYTES = 2**21

_reactions: list[Callable[[], None]] = []

if sys.platform == "win32":
    import msvcrt
    import winsound
    from ctypes import wintypes

    OWN_PROCESS_GROUP = {"creationflags": subprocess.CREATE_NO_WINDOW}

    _kernel32 = ctypes.WinDLL("kernel32", use_last_error=True)
    _advapi32 = ctypes.WinDLL("advapi32", use_last_error=True)
    _ConsoleHandler = ctypes.WINFUNCTYPE(wintypes.BOOL, wintypes.DWORD)

    _CTRL_CLOSE_EVENT = 2
    _ES_CONTINUOUS, _ES_SYSTEM_REQUIRED, _ES_DISPLAY_REQUIRED = 0x80000000, 1, 2
    _LOCK_FAIL_IMMEDIATELY, _LOCK_EXCLUSIVE = 1, 2
    _ERROR_LOCK_VIOLATION = 33
    _OVERLAPPED_BYTES = 32
    _DACL_INFORMATION = 4
    _OWNER_ONLY = "D:P(A;OICI;FA;;;SY)(A;OICI;FA;;;BA)(A;OICI;FA;;;OW)"
    """Nothing is inherited. The system, administrators and the owner may do all, also below it."""
else:
    import fcntl

    OWN_PROCESS_GROUP = {"start_new_session": True}


@contextmanager
def on_stop_request(react: Callable[[], None]) -> Iterator[None]:
    """Call `react` on Ctrl-C, Ctrl-Break, SIGTERM, or when the terminal is closed.

    Where blocks are nested, each one's is called, the innermost first. A closing console on Windows
    is held until the blocks are left, for as long as it allows.
    """
    with ExitStack() as restoring:
        _reactions.append(react)
        restoring.callback(_reactions.remove, react)
        if len(_reactions) == 1:
            restoring.enter_context(_on_console_close(_react))
        for number in _stop_signals():
            restoring.callback(signal.signal, number, signal.signal(number, lambda *_: _react()))
        yield


def _react() -> None:
    for react in _reactions[::-1]:
        react()


def raise_on_stop_request() -> None:
    """Make every signal to stop raise KeyboardInterrupt, as Ctrl-C does."""
    for number in _stop_signals():
        signal.signal(number, signal.default_int_handler)


def _stop_signals() -> list[signal.Signals]:
    numbers = [signal.SIGINT, signal.SIGTERM]
    if sys.platform == "win32":
        numbers.append(signal.SIGBREAK)
    elif signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # As `nohup` sets it.
        numbers.append(signal.SIGHUP)
    return numbers


@contextmanager
def _on_console_close(react: Callable[[], None]) -> Iterator[None]:
    if sys.platform == "win32":
        done = threading.Event()

        def handle(event: int) -> bool:
            if event >= _CTRL_CLOSE_EVENT:  # Also logging off and shutting down.
                react()
                done.wait(_CONSOLE_GRACE_S)
            return event >= _CTRL_CLOSE_EVENT

        handler = _ConsoleHandler(handle)
        _kernel32.SetConsoleCtrlHandler(handler, True)
        try:
            yield
        finally:
            done.set()
            _kernel32.SetConsoleCtrlHandler(handler, False)
    else:
        yield


@contextmanager
def keep_awake() -> Iterator[None]:
    """Keep the computer from sleeping and its screen on, as far as the system allows.

    Enter and leave it in one thread. The request ends with the process, however that ends.
    """
    with ExitStack() as ending:
        if sys.platform == "win32":
            awake = _ES_CONTINUOUS | _ES_SYSTEM_REQUIRED | _ES_DISPLAY_REQUIRED
            _kernel32.SetThreadExecutionState(wintypes.DWORD(awake))
            ending.callback(_kernel32.SetThreadExecutionState, wintypes.DWORD(_ES_CONTINUOUS))
        else:
            for command in _inhibitors():
                # Each holds for as long as `cat` runs, which is until our end of its pipe closes.
                with suppress(OSError):
                    inhibitor = subprocess.Popen(
                        [*command, "cat"],
                        stdin=subprocess.PIPE,
                        stdout=subprocess.DEVNULL,
                        stderr=subprocess.DEVNULL,
                        **OWN_PROCESS_GROUP,
                    )
                    ending.enter_context(inhibitor)
                    ending.callback(inhibitor.terminate)
        yield


def _inhibitors() -> list[list[str]]:
    if sys.platform == "darwin":
        return [["caffeinate", "-d", "-i"]]
    if not any(name in os.environ for name in SESSION_VARIABLES):
        return []
    systemd = ["systemd-inhibit", "--who=tiltwatch", f"--why={_REASON_TO_STAY_AWAKE}"]
    gnome = ["gnome-session-inhibit", "--app-id", "tiltwatch", "--reason", _REASON_TO_STAY_AWAKE]
    # Apart, since an account that may not forbid sleep may still forbid idling.
    return [
        [*systemd, "--what=idle"],
        [*systemd, "--what=sleep"],
        [*gnome, "--inhibit", "idle:suspend"],
    ]


def try_lock(descriptor: int, exclusive: bool) -> bool:
    """Lock an open file until it is closed or the process ends. False if another has it.

    Raises OSError on a file system that has no locks.
    """
    if sys.platform == "win32":
        handle = wintypes.HANDLE(msvcrt.get_osfhandle(descriptor))
        flags = _LOCK_FAIL_IMMEDIATELY | (_LOCK_EXCLUSIVE if exclusive else 0)
        at_start = ctypes.create_string_buffer(_OVERLAPPED_BYTES)
        if _kernel32.LockFileEx(handle, flags, 0, 1, 0, at_start):
            return True
        if (code := ctypes.get_last_error()) != _ERROR_LOCK_VIOLATION:
            raise ctypes.WinError(code)
    else:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_NB | (fcntl.LOCK_EX if exclusive else fcntl.LOCK_SH))
        except OSError as error:
            if error.errno not in (errno.EAGAIN, errno.EACCES):
                raise
        else:
            return True
    return False


def make_private(path: Path) -> bool:
    """Keep other accounts from a folder or a file. False where that fails, as on a memory stick."""
    if sys.platform == "win32":
        descriptor = ctypes.c_void_p()
        parse = _advapi32.ConvertStringSecurityDescriptorToSecurityDescriptorW
        if not parse(_OWNER_ONLY, 1, ctypes.byref(descriptor), None):
            return False
        is_set = _advapi32.SetFileSecurityW(str(path), _DACL_INFORMATION, descriptor)
        _kernel32.LocalFree(descriptor)
        return bool(is_set)
    with suppress(OSError):
        path.chmod(0o700 if path.is_dir() else 0o600)
        return not path.stat().st_mode & 0o077
    return False


def sync_folder(folder: Path) -> None:
    """Make the names of a folder's new files outlast a power cut. Windows needs no help."""
    if not IS_WINDOWS:
        with suppress(OSError), ExitStack() as closing:
            descriptor = os.open(folder, os.O_RDONLY)
            closing.callback(os.close, descriptor)
            os.fsync(descriptor)


def play_on_windows(sound: Path, wait: bool) -> bool:
    """Play a WAV file in place of the last. Only by waiting does a missing sound device show."""
    if sys.platform == "win32":
        flags = winsound.SND_FILENAME | winsound.SND_NODEFAULT | (0 if wait else winsound.SND_ASYNC)
        with suppress(RuntimeError):
            winsound.PlaySound(str(sound), flags)
            return True
    return False


def print_file(path: Path) -> bool:
    """Send a PDF to the default printer. False where this computer cannot."""
    try:
        if sys.platform == "win32":
            os.startfile(path, "print")
        else:
            command = ["lp", "--", str(path.absolute())]
            subprocess.run(command, check=True, capture_output=True, timeout=_PRINT_TIMEOUT_S)
    except (OSError, subprocess.SubprocessError):
        return False
    return True


def keep_little_free_memory() -> None:
    """Have glibc return large blocks as soon as they are freed, from now on.

    Once it has seen one as large as an inlet's buffer, it would keep twice that for each thread.
    """
    if sys.platform == "linux" and (set_option := getattr(ctypes.CDLL(None), "mallopt", None)):
        set_option(_M_MMAP_THRESHOLD, _LARGE_BLOCK_BYTES)
        set_option(_M_TRIM_THRESHOLD, _LARGE_BLOCK_BYTES)


def give_back_free_memory() -> None:
    """Return freed memory to the system, which glibc does not do by itself."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
