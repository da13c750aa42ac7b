"""Lists the public surface of whichever tiltwatch is imported, one promise a line."""

import inspect
from dataclasses import fields, is_dataclass

import numpy as np
import typer.main

from tiltwatch import dsp, stream
from tiltwatch.tools.cli.app import app


def surface():
    return sorted({*names(), *commands(), *settings(), *records()})


def names():
    for package in (dsp, stream):
        for name in package.__all__:
            public, path = getattr(package, name), f"{package.__name__}.{name}"
            yield path
            if not (inspect.isclass(public) and issubclass(public, Exception)):
                yield from parameters(path, public)
            for member, value in (
                inspect.getmembers_static(public) if inspect.isclass(public) else ()
            ):
                if not member.startswith("_"):
                    yield f"{path}.{member}"
                    if inspect.isfunction(value):
                        yield from parameters(f"{path}.{member}", value)


def parameters(path, function):
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        where = "keyword" if parameter.kind == parameter.KEYWORD_ONLY else place
        plain = isinstance(parameter.default, int | float | str | tuple)
        default = f"={parameter.default!r}" if plain else ""
        yield f"{path}({where}: {parameter.name}{default})"


def commands():
    for name, command in typer.main.get_command(app).commands.items():
        for parameter in command.params:
            for flag in (*parameter.opts, *parameter.secondary_opts):
                yield f"tiltwatch {name} {flag}"


def settings():
    for section, values in vars(stream.Settings()).items():
        yield from (f"[{section}] {item.name}" for item in fields(values))


def records():
    """The kinds of record that a script gets from the engine, and their attributes."""
    engine = stream.ArrayEngine({"bp": 50.0})
    times_s = np.arange(50 * 130) / 50
    level = np.interp(times_s, [100, 110], [100, 50]) + 3 * np.sin(0.6 * times_s)
    phase = times_s % 1
    pressure = level + 40 * np.minimum(phase / 0.12, np.exp(-3 * (phase - 0.12))) - 20
    for record in engine.push("bp", pressure) + engine.finish():
        if is_dataclass(record):
            yield from (f"record {type(record).__name__}.{item.name}" for item in fields(record))


if __name__ == "__main__":
    print(*surface(), sep="\n")
