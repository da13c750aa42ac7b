"""Analyses the cases that come as JSON on standard input, with whichever tiltwatch is imported."""

import json
import shutil
import sys
from pathlib import Path

from tiltwatch.stream import TiltwatchError, analyze, load_settings


def main():
    for source, markers, folder in json.load(sys.stdin):
        partial = Path(f"{folder}.partial")
        shutil.rmtree(partial, ignore_errors=True)
        partial.mkdir(parents=True)
        try:
            analyze(source, partial, settings=load_settings(preset="corino-2013"), markers=markers)
        except TiltwatchError as error:
            (partial / "refusal.txt").write_text(str(error), encoding="utf-8")
        (partial / "signals.xdf").unlink(missing_ok=True)
        partial.rename(folder)


if __name__ == "__main__":
    main()
