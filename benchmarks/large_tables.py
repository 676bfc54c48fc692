"""Time and memory of `fiberpull weibull` on long tables.

Each table is read and fitted in a fresh process, whose start-up is included. The memory figure
needs the `resource` module, which Windows lacks.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

ROW_COUNTS = (10_000, 100_000, 1_000_000)
FORMS = {
    "one column": ("strength (GPa)", "{strength:.4f}", "."),
    "names, semicolons, decimal commas": ("Probe;Festigkeit [GPa]", "S{row};{strength:.4f}", ","),
    "a unit in each cell": ("specimen,strength", "{row},{strength:.4f} GPa", "."),
}
_MEASURED_COMMAND = """
import atexit, resource, sys
from fiberpull.app.cli.main import main
atexit.register(lambda: print(*resource.getrusage(resource.RUSAGE_SELF)[:3], file=sys.stderr))
main(["weibull", sys.argv[1], "--json"])
"""


def write_table(path: Path, form: str, rows: int) -> None:
    header, template, mark = FORMS[form]
    strengths = 5.2 * np.random.default_rng(1).weibull(40, rows)
    with open(path, "w", encoding="utf-8") as file:
        print(header, file=file)
        for row, strength in enumerate(strengths, 1):
            print(template.format(row=row, strength=strength).replace(".", mark), file=file)


def main() -> None:
    print(f"{'form':<36}{'rows':>10}{'wall s':>8}{'CPU s':>8}{'MB':>6}{'m (true: 40)':>14}")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table.csv")
        for form in FORMS:
            for rows in ROW_COUNTS:
                write_table(path, form, rows)
                started_s = time.perf_counter()
                command = [sys.executable, "-c", _MEASURED_COMMAND, str(path)]
                done = subprocess.run(command, capture_output=True, encoding="utf-8", check=True)
                wall_s = time.perf_counter() - started_s
                user_s, system_s, peak = map(float, done.stderr.split()[-3:])
                peak_MB = peak / (1e6 if sys.platform == "darwin" else 1e3)
                m = json.loads(done.stdout)["mle"]["m"]
                figures = f"{wall_s:>8.1f}{user_s + system_s:>8.1f}{peak_MB:>6.0f}{m:>14.2f}"
                print(f"{form:<36}{rows:>10,}{figures}", flush=True)
