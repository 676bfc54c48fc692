"""A run as CSV files or as a workbook, for other programs."""

import csv
import math
from collections.abc import Iterator, Sequence
from dataclasses import astuple, fields
from pathlib import Path
from typing import Any

from ..errors import InputError
from .run import ClimateEntry, LogEntry, Run
from .specimen import Specimen

Table = tuple[Sequence[str], Iterator[Sequence[Any]]]

_FIRST_COLUMNS = ("number", "status", "break_load_N", "strength_GPa", "stress_rate_MPa_s")
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def export_csv(run: Run, folder: Path) -> list[Path]:
    """`specimens.csv`, `environment.csv`, `log.csv`, and a trace for each specimen."""
    tables = run_tables(run) | {
        f"trace-{specimen.number:03d}": trace_table(run, specimen.number)
        for specimen in run.specimens
    }
    paths = [folder / f"{name}.csv" for name in tables]
    refuse_existing(paths)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for path, (columns, rows) in zip(paths, tables.values(), strict=True):
            with open(path, "x", encoding="utf-8", newline="") as file:
                writer = csv.writer(file)
                writer.writerow(columns)
                writer.writerows(rows if path.stem.startswith("trace") else map(_as_text, rows))
    except OSError as error:
        raise InputError(f"{folder}: cannot be written to: {error.strerror}") from None
    return paths


def refuse_existing(paths: Sequence[Path]) -> None:
    if existing := next((path for path in paths if path.exists()), None):
        raise InputError(
            f"{existing}: already exists, and is never overwritten; choose another place"
        )


def run_tables(run: Run) -> dict[str, Table]:
    """Everything but the traces. A number's unit is in its column's name."""
    others = [f.name for f in fields(Specimen) if f.name not in (*_FIRST_COLUMNS, "truth", "flags")]
    columns = [*_FIRST_COLUMNS, *others]

    def row(specimen: Specimen) -> list[Any]:
        method = run.methods[specimen.part]
        fiber = (method.fiber.diameter_um, method.fiber.gauge_length_m)
        values = (getattr(specimen, name) for name in columns)
        return [*values, "; ".join(specimen.flags), method.sample, *fiber, run.simulated]

    more = ("flags", "sample", "diameter_um", "gauge_length_m", "simulated")
    return {
        "specimens": ([*columns, *more], map(row, run.specimens)),
        "environment": ([f.name for f in fields(ClimateEntry)], map(astuple, run.climate)),
        "log": ([f.name for f in fields(LogEntry)], map(astuple, run.log)),
    }


def trace_table(run: Run, number: int) -> Table:
    def rows() -> Iterator[Sequence[Any]]:
        trace = run.trace(number)
        numbers = (trace.time_s, trace.force_N, trace.position_mm)
        columns = [column.round(6).tolist() for column in numbers]
        columns[2] = [None if math.isnan(value) else value for value in columns[2]]
        yield from zip(*columns, trace.phases().tolist(), strict=True)

    return ("time_s", "force_N", "position_mm", "phase"), rows()


def _as_text(row: Sequence[Any]) -> list[Any]:
    """A leading apostrophe keeps a spreadsheet from running a user's text as a formula."""
    return [
        "'" + cell
        if isinstance(cell, str) and cell.lstrip(" ").startswith(_FORMULA_STARTS)
        else cell
        for cell in row
    ]
