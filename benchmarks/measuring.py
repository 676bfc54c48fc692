"""What the benchmarks share: timing a command, and printing a table."""

import contextlib
import subprocess
import sys
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import psutil

FIBERPULL = (sys.executable, "-m", "fiberpull.app")


@dataclass(frozen=True)
class Cost:
    wall_s: float
    peak_MB: float


def cost_of(command: Sequence[str | Path], folder: Path | str | None = None) -> Cost:
    """Of a whole process, its start-up included."""
    started_s, peak_B = time.perf_counter(), 0
    silent = subprocess.DEVNULL
    with psutil.Popen(command, cwd=folder, stdout=silent, stderr=silent) as process:
        while process.poll() is None:
            with contextlib.suppress(psutil.Error):
                peak_B = max(peak_B, process.memory_info().rss)
            age_s = time.perf_counter() - started_s
            time.sleep(min(0.02, age_s / 100))
    if process.returncode:
        raise RuntimeError(f"{command} ended with status {process.returncode}")
    return Cost(time.perf_counter() - started_s, peak_B / 1e6)


def print_table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """In Markdown, each row as soon as it is known."""
    print("|", " | ".join(columns), "|")
    print("|---" * len(columns) + "|")
    for row in rows:
        print("|", " | ".join(map(str, row)), "|", flush=True)
