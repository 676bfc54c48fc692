"""What some machines' exports need before they read as plain tables of time and force."""

import re
from dataclasses import replace
from datetime import datetime

import numpy as np

from ...inputs.tables import Block, Heading, Table, Unit, parse_unit

_UNIT_LINE = re.compile(r"(travel )?units?\W+(\S+)\s*", re.IGNORECASE)
_CLOCK = re.compile(r"(?:(\d+):)?(\d+):([0-5]\d(?:[.,]\d+)?)")
_DAY_S = 86_400.0


def straighten(table: Table) -> None:
    """Leaves each block with one curve's columns, and with units on them where the file has any."""
    table.blocks = [part for block in table.blocks for part in _side_by_side(block)]
    for block in table.blocks:
        _take_units_from_above(block)
        _count_seconds(block)


def _side_by_side(block: Block) -> list[Block]:
    """Trapezium repeats the same columns for each specimen."""
    names = [heading.text for heading in block.headings]
    starts = [index for index, name in enumerate(names) if name and name == names[0]]
    if len(starts) < 2 or any(names[start + 1 :][:1] != names[1:2] for start in starts):
        return [block]
    spans = map(slice, starts, [*starts[1:], None])
    return [part for part in map(block.only_columns, spans) if len(part)]


def _take_units_from_above(block: Block) -> None:
    """MESURgauge has "Units: N" and "Travel Unit: mm" above its names, and times in seconds."""
    units: dict[str, tuple[Unit | None, str]] = {}
    for line, cells in block.preamble:
        if match := _UNIT_LINE.fullmatch(" ".join(cells)):
            names = ("travel",) if match[1] else ("load", "force")
            units |= dict.fromkeys(names, (parse_unit(match[2]), f"line {line}"))
    if units and block.heading(0).words == "reading":
        units["time"] = (parse_unit("s"), "MESURgauge's layout")
    for index, heading in enumerate(block.headings):
        if heading.unit is None and heading.words in units:
            unit, origin = units[heading.words]
            block.headings[index] = replace(heading, unit=unit, unit_from=origin)


def _count_seconds(block: Block) -> None:
    """Where times are those of a clock, as a logger writes them, and no column counts seconds."""
    for heading, first in zip(block.headings, block.cells[0], strict=False):
        if heading.unit and heading.unit.dimension == "time" and ":" not in first:
            return
    for index, heading in enumerate(block.headings):
        if _clock_s(block.cells[0, index]) is None:
            continue
        times_s = np.array([_clock_s(cell) for cell in block.cells[:, index]], dtype=float)
        midnights = np.cumsum(np.diff(times_s, prepend=times_s[0]) < -_DAY_S / 2)
        known = ~np.isnan(times_s)
        elapsed_s = (times_s + midnights * _DAY_S - times_s[0])[known]
        block.cells[known, index] = [f"{time_s:.6f}" for time_s in elapsed_s]
        block.headings[index] = Heading(heading.text, "time", parse_unit("s"), "its clock times")
        return


def _clock_s(cell: str) -> float | None:
    if match := _CLOCK.fullmatch(cell):
        if match[1] is None and match[3].isdigit():
            return None  # 12:30 may be hours or minutes
        return 3600 * int(match[1] or 0) + 60 * int(match[2]) + float(match[3].replace(",", "."))
    if ":" not in cell:
        return None
    try:
        moment = datetime.fromisoformat(cell)
    except ValueError:
        return None
    return (moment - datetime(2000, 1, 1, tzinfo=moment.tzinfo)).total_seconds()
