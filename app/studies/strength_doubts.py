"""What a table of strengths shows, beside its strengths, that may make the result wrong."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from ...analysis.fiber import Fiber
from ...analysis.weibull import Floats
from ..errors import InputError
from ..inputs.tables import NumberField, Reading, Table, TextField
from ..inputs.tables.reading import shown_lines

REMARK = TextField(
    "remark", ("remark", "remarks", "note", "notes", "comment", "comments", "break location")
)
_TIME = NumberField("time", ("s",), hints=("time",))
_RATE = NumberField("rate", ("MPa/s", "N/s", "%/min", "mm/min"), hints=("stress rate", "rate"))
_BAD_BREAK = re.compile(r"grip|capstan|clamp|jaw|slip|invalid|exclud|reject", re.IGNORECASE)
_STATED_DIAMETER = re.compile(r"(?:diam[eè]t|durchmesser)\D{0,20}(\d+(?:[.,]\d+)?)", re.IGNORECASE)
_LEAST_TRACE_ROWS = 30
_UNLIKE_RATES = 2.0


def held_breaks_warning(phases: Sequence[str | None]) -> list[str]:
    count = sum(phase in ("hold", "unload") for phase in phases)
    warning = (
        f"{count} of the specimens broke in a hold or in unloading, so their value is the stress "
        "applied and not a strength on a ramp; `fiberpull proof` allows for that."
    )
    return [warning] if count else []


def refuse_trace(table: Table, reading: Reading, values: NumberField) -> None:
    """The samples of one pull come at even times, and each is close to the one before."""
    force = reading[values].values
    if len(force) < _LEAST_TRACE_ROWS or np.diff(force).std() >= force.std() / 3:
        return
    if (times_s := _other_column(table, _TIME)) is not None:
        steps_s = np.diff(times_s)
        if np.mean(abs(steps_s - np.median(steps_s)) < np.median(steps_s) / 10) > 0.8:
            raise InputError(
                f"{reading.source}: is the trace of a pull, not a table of results; "
                "make a run of it with `fiberpull import`"
            )


def remarked_breaks(reading: Reading) -> Iterator[str]:
    remarks = reading.get(REMARK) or ()
    if rows := [row for row, remark in enumerate(remarks) if _BAD_BREAK.search(remark)]:
        yield (
            f"A remark doubts the break at {shown_lines(reading.lines[rows].tolist())}, which "
            f'counts all the same ("{remarks[rows[0]][:40]}"); --skip-lines leaves it out.'
        )


def mixed_rates(table: Table) -> Iterator[str]:
    rates = _other_column(table, _RATE)
    if rates is not None and np.percentile(rates, 90) > _UNLIKE_RATES * np.percentile(rates, 10):
        yield (
            "The rates differ, and strength rises with the rate, so pooling them makes m too low. "
            "Part them with --column group=NAME, or use `fiberpull fatigue`."
        )


def other_diameter(table: Table) -> Iterator[str]:
    """For loads that were converted with the default diameter."""
    for line, text in table.details():
        if stated := _STATED_DIAMETER.search(text):
            value = float(stated[1].replace(",", "."))
            if all(abs(value * um / Fiber.diameter_um - 1) > 0.01 for um in (1, 1000)):
                yield f'Line {line} says "{text[:60]}"; if that is of the glass, give --diameter.'


def _other_column(table: Table, field: NumberField) -> Floats | None:
    """Only a hint, so one that cannot be read is no fault."""
    with suppress(InputError):
        return table.without_choices().read(field)[field].values
    return None
