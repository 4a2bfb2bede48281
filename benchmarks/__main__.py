"""Runs the benchmarks whose names contain any of the given words, each in a fresh process."""

import argparse
import os
import pkgutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "RAYON_NUM_THREADS"), "1")
ONE_THREAD["OMP_THREAD_LIMIT"] = "1"  # CHOLMOD asks for four threads, whatever the default


def all_cases():
    """Every function `bench_*` of every module here, by `module.name`."""
    modules = (found.name for found in pkgutil.iter_modules([str(Path(__file__).parent)]))
    return {
        f"{module}.{name.removeprefix('bench_')}": case
        for module in modules
        if not module.startswith("_")
        for name, case in vars(import_module(f"benchmarks.{module}")).items()
        if name.startswith("bench_")
    }


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("words", nargs="*", help="parts of names; none runs everything")
    parser.add_argument("--list", action="store_true", help="only print the names")
    parser.add_argument("--here", help=argparse.SUPPRESS)
    options = parser.parse_args()
    cases = all_cases()
    if options.here:
        import wyedelta

        wyedelta.set_threads(1)
        cases[options.here]()
        return 0
    chosen = [name for name in cases if any(word in name for word in options.words or [""])]
    if options.list or not chosen:
        print("\n".join(chosen or cases))
        return 0 if chosen else 2
    # A pinned BLAS kernel would slow the peers down.
    kept = {name: value for name, value in os.environ.items() if not name.startswith("OPENBLAS_")}
    if not all(hasattr(cases[name], "has_own_header") for name in chosen):
        print("| Work | wyedelta | Peer | Peer's time | Ratio | Error |\n|---|---|---|---|---|---|")
    sys.stdout.flush()
    command = [sys.executable, "-m", "benchmarks", "--here"]
    failures = [
        subprocess.run([*command, name], env=kept | ONE_THREAD).returncode for name in chosen
    ]
    return int(any(failures))


if __name__ == "__main__":
    sys.exit(main())
