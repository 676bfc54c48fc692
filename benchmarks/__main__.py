"""Runs the named benchmarks, or else those of speed and memory."""

import argparse
import importlib
import os
import platform
import sys

SPEED = ("control_loop", "simulation_speed", "weibull_speed", "start_up", "long_runs")
OTHERS = (
    "servo_accuracy",
    "break_detection",
    "over_the_wire",
    "window",
    "large_tables",
    "weibull_coverage",
    "weibull_pivots",
    "fatigue_coverage",
)


def main() -> None:
    known = (*SPEED, *OTHERS)
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"all, {', '.join(known)}")
    names = parser.parse_args().names or SPEED
    if unknown := set(names) - {"all", *known}:
        parser.error(f"there is no benchmark {unknown.pop()}; see --help")
    if sys.platform == "linux" and not {"DISPLAY", "WAYLAND_DISPLAY"} & set(os.environ):
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    machine = f"{platform.system()} on {platform.machine()}, {os.cpu_count()} cores"
    print(f"{machine}, Python {platform.python_version()}")
    for name in known if "all" in names else names:
        module = importlib.import_module(f"{__package__}.{name}")
        print(f"\n## {name}\n\n{(module.__doc__ or '').splitlines()[0]}\n", flush=True)
        module.main()


if __name__ == "__main__":
    main()
