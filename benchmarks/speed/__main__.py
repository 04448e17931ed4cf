"""Runs each benchmark in a process of its own, and prints the table of benchmarks/README.md."""

import argparse
import importlib
import os
import subprocess
import sys

BENCHMARKS = (
    "per_point",
    "sphere",
    "irregular_sphere",
    "any_poses",
    "auto",
    "office",
    "incremental",
    "simulator",
    "waveguide",
    "scan_time",
    "start_up",
    "tables",
    "spreading",
    "large",
    "scaling",
    "long_run",
)
THREAD_SETTINGS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "DUCC0_NUM_THREADS")
MISSED = 3


def run_here(name):
    rows = []
    for row in importlib.import_module(f"{__package__}.{name}").rows():
        print(row, flush=True)
        rows.append(row)
    return 0 if all(row.is_met for row in rows) else MISSED


def main():
    parser = argparse.ArgumentParser("benchmarks/run", description="Exits with 1 if a target is missed.")
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"default: all of {', '.join(BENCHMARKS)}")
    parser.add_argument("--threads", type=int, default=os.cpu_count(), help="for echorange and its peers alike")
    parser.add_argument("--here", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    for name in set(arguments.names) - set(BENCHMARKS):
        parser.error(f"there is no benchmark called {name}; choose from {', '.join(BENCHMARKS)}")
    if arguments.here:
        return run_here(*arguments.names)
    environment = os.environ | dict.fromkeys(THREAD_SETTINGS, str(arguments.threads))
    print(f"{arguments.threads} threads\n\n| work | measured | result | target |\n|---|---|---|---|", flush=True)
    statuses = [
        subprocess.run([sys.executable, "-m", __package__, "--here", name], env=environment).returncode
        for name in arguments.names or BENCHMARKS
    ]
    return int(any(statuses))


if __name__ == "__main__":
    sys.exit(main())
