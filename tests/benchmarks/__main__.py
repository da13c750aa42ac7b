"""Runs the named benchmarks, or all that finish in minutes: python tests/benchmarks [NAME...]"""

import importlib
import sys
from pathlib import Path

FOLDER = Path(__file__).resolve().parent
ON_REQUEST = ("files", "patients", "release", "soak")


def main(names):
    # This folder's modules must not shadow libraries of the same name.
    sys.path[0] = str(FOLDER.parent)
    known = [path.stem.removeprefix("bench_") for path in sorted(FOLDER.glob("bench_*.py"))]
    if unknown := [name for name in names if name not in known]:
        sys.exit(f"There is no benchmark {unknown[0]}. Choose from: {', '.join(known)}")
    import pytest

    for name in names or [name for name in known if name not in ON_REQUEST]:
        print(f"\n## {name}\n", flush=True)
        try:
            importlib.import_module(f"benchmarks.bench_{name}").run()
        except pytest.skip.Exception as reason:
            print(f"Skipped: {reason}")


if __name__ == "__main__":
    main(sys.argv[1:])
