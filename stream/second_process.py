"""A second Python process, so that work which holds the GIL can use another core."""

import contextlib
import gc
import importlib
import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import IO, Any, Self, TypeVar, cast

from .system import OWN_PROCESS_GROUP

T = TypeVar("T")

_LENGTH_BYTES = 8


class SecondProcess:
    """Calls functions in a child, one after another.

    It is only a help: a call that fails there, for whatever reason, is for the caller to repeat.
    """

    def __init__(self) -> None:
        # With a thread for each direction, the child never waits for this process's GIL.
        self._sender = ThreadPoolExecutor(1, "to the second process")
        self._receiver = ThreadPoolExecutor(1, "from the second process")
        self.loading: Future[None] = Future()
        """Of the latest `load`."""
        self.loading.set_result(None)
        self._child: subprocess.Popen[bytes] | None = None
        command = [sys.executable, "-P", "-c", f"from {__name__} import _serve; _serve()"]
        pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        if (os.cpu_count() or 1) > 1:
            with contextlib.suppress(OSError):
                self._child = subprocess.Popen(
                    command, stderr=subprocess.DEVNULL, **pipes, **OWN_PROCESS_GROUP
                )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._child:
            self._child.kill()
            self._sender.shutdown(cancel_futures=True)
            self._receiver.shutdown(cancel_futures=True)
            with contextlib.suppress(OSError), self._child:  # Closes its pipes, and waits.
                pass

    @property
    def is_ready(self) -> bool:
        """Whether there is a child, and it has loaded all that it was asked to."""
        is_alive = self._child is not None and self._child.poll() is None
        return is_alive and self.loading.done()

    def load(self, module: str, function: str = "") -> None:
        """Have the child import a module, and call one of its functions, ahead of later calls."""
        self.loading = self.submit(_load, module, function)

    def submit(self, function: Callable[..., T], *arguments: object) -> Future[T]:
        """Queue a call of a module's function."""
        if not (self._child and self._child.stdin and self._child.stdout):
            refused: Future[T] = Future()
            refused.set_exception(ChildProcessError("there is no second process"))
            return refused
        self._sender.submit(_send, self._child.stdin, _pickled((function, arguments)))
        return self._receiver.submit(_receive, self._child.stdout)


def _pickled(item: object) -> bytes:
    return pickle.dumps(item, pickle.HIGHEST_PROTOCOL)


def _send(pipe: IO[bytes], pickled: bytes) -> None:
    pipe.write(len(pickled).to_bytes(_LENGTH_BYTES) + pickled)
    pipe.flush()


def _receive(pipe: IO[bytes]) -> Any:
    """Raises EOFError once the other process has gone."""
    return pickle.loads(pipe.read(int.from_bytes(pipe.read(_LENGTH_BYTES))))


def _load(module: str, function: str) -> None:
    gc.disable()  # An import makes many objects and hardly any garbage.
    loaded = importlib.import_module(module)
    if function:
        getattr(loaded, function)()
    gc.freeze()
    gc.enable()


def _serve() -> None:
    """Answer calls until the parent goes, or one of them fails."""
    answers, sys.stdout = cast("IO[bytes]", sys.stdout.buffer), sys.stderr
    with ThreadPoolExecutor(1) as sender:
        while True:
            function, arguments = _receive(sys.stdin.buffer)
            sender.submit(_send, answers, _pickled(function(*arguments)))
