"""Two computers and a cable: network namespaces that are joined to each other and nothing else."""

import os
import shutil
import subprocess
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

import pytest


@dataclass(frozen=True)
class Computer:
    address: str
    prefix: tuple[str, ...]
    """Put before a command, runs it there."""


def default_environment():
    """Without a configuration of LSL, so only for a command in one of these namespaces."""
    return {name: value for name, value in os.environ.items() if name != "LSLAPICFG"}


@contextmanager
def two_computers():
    if missing := [tool for tool in ("unshare", "nsenter", "ip") if not shutil.which(tool)]:
        pytest.skip(f"network namespaces need {' and '.join(missing)}")
    with ExitStack() as stack:
        as_user = os.geteuid() != 0
        first_pid = _hold(stack, "unshare", *(["--map-root-user"] if as_user else []), "--net")
        first = Computer("192.0.2.1", _entering(first_pid, as_user))
        second_pid = _hold(stack, *first.prefix, "unshare", "--net")
        second = Computer("192.0.2.2", _entering(second_pid, as_user))
        _ip(first, f"link add cable type veth peer name cable netns {second_pid}")
        for computer in (first, second):
            _ip(computer, f"address add {computer.address}/24 dev cable")
            _ip(computer, "link set lo up")
            _ip(computer, "link set cable up")
        for computer in (first, second):
            _ip(computer, "route add default dev cable")
        yield first, second


def _hold(stack, *command):
    """A process that keeps a new namespace alive until its input closes."""
    pipe = subprocess.PIPE
    holder = subprocess.Popen([*command, "sh", "-c", "echo; cat"], stdin=pipe, stdout=pipe)
    if not stack.enter_context(holder).stdout.readline():
        pytest.skip("this account may not make network namespaces")
    return holder.pid


def _entering(pid, as_user):
    user = ("--user", "--preserve-credentials") if as_user else ()
    return ("nsenter", f"--target={pid}", "--net", *user)


def _ip(computer, words):
    done = subprocess.run([*computer.prefix, "ip", *words.split()], capture_output=True, text=True)
    if done.returncode:
        pytest.skip(f"cannot join two namespaces: {done.stderr.strip()}")
