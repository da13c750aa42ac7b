"""Where packets go. Each test runs in two network namespaces that have no other way out."""

import re
import shutil
import sys
from dataclasses import replace

import pytest

from support.live import TILTWATCH, Program, raw_samples, run
from support.namespaces import default_environment, two_computers
from tiltwatch.stream.formats.xdf_writer import write_recording
from tiltwatch.stream.study.stored import StoredStudy
from tiltwatch.tools.simulator.patient import Devices, simulate

pytestmark = pytest.mark.lsl

STOCK_CLIENT = "import pylsl; print('FOUND', pylsl.resolve_byprop('type', 'ECG', 1, 60)[0].name())"


@pytest.fixture(scope="module")
def computers():
    with two_computers() as pair:
        yield pair


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    path = tmp_path_factory.mktemp("reach") / "patient.xdf"
    recording = simulate("healthy", duration_s=20, devices=Devices(250)).recording
    write_recording(replace(recording, markers=()), path)
    return path


def start_on(computer, *command):
    return Program(*computer.prefix, *command, env=default_environment())


def run_on(computer, *command):
    return run(*computer.prefix, *command, env=default_environment())


def destinations(computer, log, *command):
    """Every address that the command or its children send to, or join as a multicast group."""
    calls = "connect,sendto,sendmsg,sendmmsg,setsockopt"
    run_on(computer, "strace", "-f", "--seccomp-bpf", f"--trace={calls}", "-o", log, *command)
    return set(re.findall(r'(?:inet_addr\(|inet_pton\(AF_INET6, )"([^"]+)"', log.read_text()))


@pytest.mark.skipif(not shutil.which("strace"), reason="strace is not installed")
def test_by_default_no_packet_goes_anywhere_but_loopback(computers, tmp_path):
    demo = ("demo", "--headless", "--duration=10", "--no-pdf", "--out", tmp_path / "study")
    log = tmp_path / "strace.log"
    assert destinations(computers[0], log, *TILTWATCH, *demo) == {"127.0.0.1"}
    assert destinations(computers[0], log, *TILTWATCH, "streams") == {"127.0.0.1"}
    assert "224.0.0.183" in destinations(computers[0], log, *TILTWATCH, "streams", "--network")


def test_a_stream_on_another_computer_is_found_only_when_asked_for(computers, file, tmp_path):
    here, there = computers
    with start_on(
        there, *TILTWATCH, "replay", file, "--network", "--speed=20", "--wait=inf"
    ) as far:
        far.wait_for("Waiting")
        assert "No LSL stream" in run_on(here, *TILTWATCH, "streams")
        options = ("--network", "--headless", "--duration=20", "--no-pdf", "--out", tmp_path / "s")
        run_on(here, *TILTWATCH, "monitor", *options)

    assert len(raw_samples(StoredStudy(tmp_path / "s"), "ECG")[0]) == 20 * 250


def test_a_peer_is_monitored_through_a_restart_of_its_source(computers, file, tmp_path):
    here, there = computers
    replay = (*TILTWATCH, "replay", file, "--speed=20", "--loop", "--wait=inf")
    options = ("--peer", there.address, "--headless", "--no-pdf", "--out", tmp_path / "study")
    with start_on(here, *TILTWATCH, "monitor", "--wait=inf", *options) as monitor:
        with start_on(there, *replay):
            monitor.wait_for("ECG: the stream ECG")
        monitor.wait_for("SIGNAL LOST ECG")
        with start_on(there, *replay):
            for signal in ("ECG", "Pressure", "Breathing"):
                monitor.wait_for(f"{signal}: samples arrive again")


def test_a_stock_client_on_the_same_computer_finds_a_default_replay(computers, file):
    with start_on(computers[0], *TILTWATCH, "replay", file, "--wait=inf"):
        assert "FOUND ECG" in run_on(computers[0], sys.executable, "-c", STOCK_CLIENT)
