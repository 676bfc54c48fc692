"""`fiberpull --help` beside an import of scipy.stats."""

import sys
from statistics import median

from .measuring import FIBERPULL, cost_of, print_table

ROUNDS = 11
COMMANDS = {
    "fiberpull --help": (*FIBERPULL, "--help"),
    'python -c "import scipy.stats"': (sys.executable, "-c", "import scipy.stats"),
}


def main() -> None:
    rounds = [[cost_of(command).wall_s for command in COMMANDS.values()] for _ in range(ROUNDS)]
    times_s = [median(times_s) for times_s in zip(*rounds, strict=True)]
    rows = [
        (f"`{name}`", f"{time_s:.3f} s", f"{time_s / times_s[-1]:.2f}")
        for name, time_s in zip(COMMANDS, times_s, strict=True)
    ]
    print_table(("command", "took", "share"), rows)
