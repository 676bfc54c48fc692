"""The curves of time and force in another machine's export."""

from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...inputs.tables import Block, NumberField, Reading, Table, TableOptions, read_table
from ..trace import Trace
from .layouts import straighten

FEWEST_SAMPLES = 8

_RESULTS = ("max", "maximum", "peak", "at break", "at yield", "date", "datum")
_TIME = NumberField(
    "time",
    ("s",),
    hints=(
        "test time",
        "time",
        "zeit",
        "temps",
        "tiempo",
        "tempo",
        "czas",
        "время",
        "時間",
        "时间",
    ),
    avoid=_RESULTS,
)
_FORCE = NumberField(
    "force",
    ("N",),
    hints=("force", "load", "kraft", "fuerza", "forza", "forca", "carga", "siła", "試験力", "荷重"),
    avoid=(*_RESULTS, "target"),
)
_TRAVEL = NumberField(
    "travel",
    ("mm",),
    hints=(
        *("position", "crosshead", "displacement", "extension", "stroke", "travel"),
        *("weg", "standardweg", "traverse", "deplacement", "ストローク", "変位"),
    ),
    avoid=(*_RESULTS, "diameter", "width", "thickness", "length"),
    required=False,
    blank="keep",
)
_RESTART_SHARE = 0.1
"""A time that goes back into this first share of its curve starts the next specimen."""


@dataclass(frozen=True)
class Curve:
    """One specimen's samples. Time counts from the first, and a pull is positive."""

    source: str
    trace: Trace
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


def read_curves(path: Path | str, options: TableOptions | None = None) -> list[Curve]:
    """A file may hold several: below each other, side by side, or on several sheets."""
    table = read_table(path, options)
    straighten(table)
    table.check_roles(_TIME, _FORCE, _TRAVEL)
    readings = [_read(table, blocks) for blocks in _chunks(table.blocks_with(_TIME, _FORCE))]
    spans = [(reading, span) for reading in readings for span in _specimen_spans(reading)]
    for reading, span in spans:
        if (count := span.stop - span.start) < FEWEST_SAMPLES:
            raise reading.error(
                span.start,
                f"a curve needs {FEWEST_SAMPLES} samples or more, and this one has {count}. For a "
                "table of results, one for each specimen, use `fiberpull weibull`",
            )
    return [
        _curve(reading, span, f"{reading.source}, curve {n}" if len(spans) > 1 else reading.source)
        for n, (reading, span) in enumerate(spans, 1)
    ]


def _chunks(blocks: list[Block]) -> list[list[Block]]:
    """MTS repeats the header within a curve, so like blocks below each other are read as one."""
    groups: list[list[Block]] = []
    for block in blocks:
        last = groups[-1][-1] if groups else None
        is_like = last is not None and (last.sheet, last.headings) == (block.sheet, block.headings)
        if last is not None and is_like and block.first_line > last.first_line:
            groups[-1].append(block)
        else:
            groups.append([block])
    return [group for group in groups if sum(map(len, group)) >= FEWEST_SAMPLES] or groups


def _read(table: Table, blocks: list[Block]) -> Reading:
    """Travel only serves the search for slip, so an unclear column of it costs no break load."""
    try:
        return table.read_blocks(blocks, _TIME, _FORCE, _TRAVEL)
    except InputError as problem:
        reading = table.read_blocks(blocks, _TIME, _FORCE)
        return replace(reading, doubts=[*reading.doubts, f"No travel was read: {problem}."])


def _specimen_spans(reading: Reading) -> list[slice]:
    time_s, starts = reading[_TIME].values, [0]
    for row in (np.flatnonzero(np.diff(time_s) < 0) + 1).tolist():
        first_s, last_s = time_s[starts[-1]], time_s[row - 1]
        is_restart = time_s[row] <= first_s + _RESTART_SHARE * (last_s - first_s)
        if not is_restart or row - starts[-1] < FEWEST_SAMPLES:
            raise reading.error(
                row,
                f"the time goes back from {last_s:g} s to {time_s[row]:g} s; if this is no trace, "
                "use `fiberpull weibull`, or else leave the line out with --skip-lines",
            )
        starts.append(row)
    return [slice(start, end) for start, end in pairwise([*starts, len(time_s)])]


def _curve(reading: Reading, span: slice, source: str) -> Curve:
    time_s, force_N = reading[_TIME].values[span], reading[_FORCE].values[span]
    if time_s[-1] == time_s[0]:
        raise reading.error(span.start, "the time never advances; name it with --column time=NAME")
    travel = reading.get(_TRAVEL)
    position_mm = np.full(len(time_s), np.nan) if travel is None else travel.values[span]
    trace, notes = Trace(time_s - time_s[0], force_N, position_mm), reading.notes
    steady_N = trace.despiked().force_N[1:-1]
    if -steady_N.min() > steady_N.max():
        trace, steady_N = replace(trace, force_N=-force_N), -steady_N
        notes.append("The load is negative in the file, so its sign was turned.")
    peak = int(steady_N.argmax())
    lighter = np.flatnonzero(steady_N[:peak] <= steady_N[peak] / 2)
    if position_mm[1:][peak] < position_mm[1:][lighter[-1] if len(lighter) else 0]:
        trace = replace(trace, position_mm=-position_mm)
        notes.append("The travel falls as the load rises, so its sign was turned.")
    return Curve(source, trace, tuple(notes), tuple(reading.warnings))
