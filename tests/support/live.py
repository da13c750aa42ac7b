"""Real LSL for tests: on loopback, and on ports where no real stream is."""

import atexit
import ctypes
import functools
import os
import secrets
import signal
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from tiltwatch.stream.channels.wiring import SignalSettings
from tiltwatch.stream.config.settings import OutputSettings, Settings
from tiltwatch.stream.engine.messages import Chunk
from tiltwatch.stream.live.devices import DeviceSource
from tiltwatch.stream.live.monitor import Plan
from tiltwatch.stream.live.session import LiveMonitor, RunOptions
from tiltwatch.stream.lsl import library
from tiltwatch.stream.lsl.discovery import Scout
from tiltwatch.stream.study.stored import StoredStudy

PATIENCE_S = 120.0
"""Long enough for a first compilation on a busy machine. No passing test waits for it."""
TILTWATCH = (sys.executable, "-m", "tiltwatch.tools.cli")
DEVICE = (sys.executable, "-P", str(Path(__file__).with_name("live_device.py")))

_CONSOLE_EVENTS = {"SIGINT": 0, "SIGTERM": 1, "SIGHUP": 2}
"""What stands for each on Windows: Ctrl-C, Ctrl-Break, and closing the console."""

# A port that has served an inlet is taken for another minute, and the tests follow closely.
_CONFIG = """\
[ports]
IPv6 = disable
AllowRandomPorts = 0
MulticastPort = 17571
BasePort = 17572
PortRange = 256
[multicast]
ResolveScope = machine
MachineAddresses = {127.0.0.1}
ListenAddress = 127.0.0.1
Interfaces = {127.0.0.1}
[tuning]
MulticastMinRTT = 0.02
MulticastMaxRTT = 0.02
UnicastMinRTT = 0.13
UnicastMaxRTT = 0.4
TimeProbeInterval = 0.008
[log]
level = -3
[lab]
KnownPeers = {127.0.0.1}
"""


@functools.cache
def _config_file():
    folder = tempfile.TemporaryDirectory(prefix="tiltwatch-tests-")
    atexit.register(folder.cleanup)
    path = Path(folder.name) / "lsl_api.cfg"
    path.write_text(f"{_CONFIG}SessionID = {secrets.token_hex(4)}\n")
    return path


def environment():
    """For a process that is to meet the streams of this one."""
    return os.environ | {"LSLAPICFG": str(_config_file()), "PYTHONIOENCODING": "utf-8"}


def stock_pylsl():
    library.configure(_config_file().read_text())
    return library.pylsl()


def wait_for(condition, what=lambda: ""):
    """The condition's first true value."""
    deadline_s = time.monotonic() + PATIENCE_S
    while not (value := condition()):
        assert time.monotonic() < deadline_s, f"waited in vain: {what()}"
        time.sleep(0.01)
    return value


class Program:
    """A second process, with what it has printed so far. It is killed on leaving."""

    def __init__(self, *command, env=None, cwd=None):
        self.output = ""
        self.process = subprocess.Popen(
            [str(part) for part in command],
            env=env or environment(),
            cwd=cwd,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        self._reader = threading.Thread(target=self._read)
        self._reader.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.stdin.close()
        self._reader.join()
        self.process.__exit__(None, None, None)

    def wait_for(self, text):
        wait_for(lambda: text in self.output or not self._reader.is_alive(), lambda: self.output)
        assert text in self.output, self.output

    def ask_to_stop(self, name="SIGINT"):
        """Signal it and its children, as a terminal does."""
        if sys.platform == "win32":
            _send_console_event(self.process, _CONSOLE_EVENTS[name])
        else:
            os.killpg(self.process.pid, getattr(signal, name))

    def finish(self):
        """The exit status."""
        wait_for(lambda: not self._reader.is_alive(), lambda: self.output)
        assert "Traceback" not in self.output, self.output
        return self.process.wait()

    def _read(self):
        for line in self.process.stdout:
            self.output += line


def _send_console_event(process, event):
    """Start the thread by which Windows delivers it, since Wine cannot press the keys."""
    windows, pointer = ctypes.WinDLL("kernelbase"), ctypes.c_void_p
    start_thread = ctypes.WinDLL("kernel32").CreateRemoteThread
    start_thread.argtypes = [pointer] * 7
    routine = ctypes.cast(windows.CtrlRoutine, pointer)
    assert start_thread(int(process._handle), None, 0, routine, event, 0, None)


def run(*command, status=0, env=None):
    with Program(*command, env=env) as program:
        assert program.finish() == status, program.output
    return program.output


class Device:
    """A stock pylsl outlet. A channel is a dictionary of its meta-data."""

    def __init__(self, name, kind, rate_hz, channels, channel_format="float32", source_id=None):
        lsl = stock_pylsl()
        source_id = secrets.token_hex(4) if source_id is None else source_id
        info = lsl.StreamInfo(name, kind, len(channels), rate_hz, channel_format, source_id)
        if any(channels):
            described = info.desc().append_child("channels")
            for channel in channels:
                element = described.append_child("channel")
                for key, value in channel.items():
                    element.append_child_value(key, str(value))
        self.outlet = lsl.StreamOutlet(info, max_buffered=600)
        self.origin_s = float(round(lsl.local_clock()))

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.outlet = None

    def wait_for_consumer(self):
        wait_for(self.outlet.have_consumers, lambda: "nobody opened the stream")

    def send(self, times_s, values):
        self.outlet.push_chunk(values, (self.origin_s + np.asarray(times_s)).tolist())


def play(*feeds, origin_s=None):
    """Send each (device, times_s, values) side by side, a few hundred times as fast as life."""
    origin_s = feeds[0][0].origin_s if origin_s is None else origin_s
    for device, _, _ in feeds:
        device.wait_for_consumer()
        device.origin_s = origin_s
    steps = 1 + int(max(np.ptp(times_s) for _, times_s, _ in feeds) / 4)
    for step in range(steps):
        for device, times_s, values in feeds:
            rows = slice(len(times_s) * step // steps, len(times_s) * (step + 1) // steps)
            device.send(times_s[rows], values[rows])
        time.sleep(0.01)


def settings_with(publish=False, **signals):
    """A signal is its channel's name, or its SignalSettings."""
    chosen = {
        role: SignalSettings(signal) if isinstance(signal, str) else signal
        for role, signal in signals.items()
    }
    return replace(Settings(output=OutputSettings(pdf=False, publish=publish)), **chosen)


class Watched:
    """A monitor, with all that it has given out."""

    def __init__(self, monitor):
        self.monitor = monitor
        self._outputs = []

    def outputs(self, kind):
        self._outputs += self.monitor.drain()
        return [output for output in self._outputs if isinstance(output, kind)]

    def until(self, condition):
        def is_met():
            status = self.monitor.status
            met = condition(status)
            assert met or status.state != "failed", status.detail
            return met

        wait_for(is_met, lambda: self.monitor.status)
        return self.monitor.status

    def until_time(self, time_s):
        self.until(lambda status: status.now_s >= time_s)

    def close(self):
        self.monitor.stop()
        self.until(lambda status: status.state == "closed")
        return StoredStudy(self.monitor.folder)


@contextmanager
def watching(out, source, settings, window=False, resume=None, **options):
    monitor = LiveMonitor(Plan(settings, out, resume=resume), source, RunOptions(window, **options))
    try:
        yield Watched(monitor)
    finally:
        monitor.stop()
        monitor.join()


def monitoring(tmp_path, settings=None, window=False, resume=None, **source_options):
    stock_pylsl()
    settings = settings or settings_with()
    source = DeviceSource(settings.signals, Scout(look_s=0.3), **source_options)
    return watching(tmp_path / "study", source, settings, window, resume)


def reached_s(folder):
    """The last second whose results are on the disk, in a study that may be growing."""
    try:
        with (folder / "vitals.csv").open("rb") as file:
            file.seek(max(file.seek(0, os.SEEK_END) - 1000, 0))
            return float(file.read().split(b"\n")[-2].split(b",")[0])
    except (OSError, LookupError, ValueError):
        return 0.0


def raw_samples(study, stream):
    """The stamps and values of a stream, as the study has them."""
    chunks = [one for one in study.messages() if isinstance(one, Chunk) and one.stream == stream]
    return (
        np.concatenate([chunk.stamps_s for chunk in chunks]),
        np.concatenate([chunk.values for chunk in chunks]),
    )
