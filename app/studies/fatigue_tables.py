"""Specimens from a table of rate and strength, or of stress and time."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...analysis.fatigue.dynamic import LEAST_RATE_RATIO
from ...analysis.fatigue.estimate import Flags, Floats
from ...analysis.fiber import SILICA_MODULUS_GPA, SILICA_STIFFENING, Fiber
from ...drivers.units import Amount
from ..errors import InputError
from ..inputs.tables import NumberField, Reading, Table, TableOptions, read_table
from ..inputs.tables.reading import line_error
from ..records.specimen import VALID, Specimen
from .fatigue_data import as_stress, stress_per_unit
from .strength_doubts import REMARK
from .strength_tables import CENSORED, SIMULATED, USUAL_GPA

RATE = NumberField(
    "rate",
    ("MPa/s", "N/s", "%/min", "mm/min"),
    hints=("measured rate", "measured stress rate", "actual", "stress rate", "rate"),
    avoid=("unloading", "unload"),
)
STRENGTH = NumberField(
    "strength",
    ("GPa", "N"),
    hints=("strength", "break", "failure", "fracture", "stress", "load", "force"),
    avoid=("inert",),
    usual=USUAL_GPA,
)
_STRESS = NumberField(
    "stress",
    ("GPa", "N"),
    hints=("hold stress", "applied", "stress", "level", "load", "force"),
    avoid=STRENGTH.avoid,
)
_TIME = NumberField(
    "time",
    ("s",),
    hints=("hold time", "time to", "failure", "life", "time"),
    avoid=("ramp", "limit", "start"),
    blank="keep",
)
_LOADING_RATE = replace(
    RATE, units=RATE.units[:2], hints=("loading rate", "rate"), required=False, blank="keep"
)
_SURVIVED = replace(CENSORED, role="survived", false_names=(*CENSORED.false_names, "failure"))
_HELD_FIELDS = (_STRESS, _TIME, _LOADING_RATE, _SURVIVED, REMARK, SIMULATED)
_OF_A_BREAK = re.compile("strength|break|fracture|failure", re.IGNORECASE)


@dataclass(frozen=True)
class FatigueTableOptions:
    fiber: Fiber
    static: bool | None = None
    """None leaves it to the columns."""
    loading_rate: Amount | None = None
    time_limit_s: float | None = None


def read_fatigue_table(
    path: Path, table_options: TableOptions, options: FatigueTableOptions
) -> tuple[list[Specimen], bool, Reading]:
    """The specimens, whether the test was static, and the account of the reading."""
    table = read_table(path, table_options)
    static = _is_static(table, path) if options.static is None else options.static
    if static:
        specimens, reading = _held_specimens(table, options)
        return specimens, True, reading
    specimens, reading = _pulled_specimens(table, options.fiber)
    return specimens, False, reading


def stresses(reading: Reading, field: NumberField, fiber: Fiber) -> Floats:
    """In GPa or MPa/s; each value must be above zero."""
    return _positive(reading, field) * stress_per_unit(reading[field].unit, fiber)


def noting_diameter(reading: Reading, field: NumberField, fiber: Fiber) -> Reading:
    if reading[field].unit != "N":
        return reading
    return _remarking(reading, f"Loads became stresses in glass of {fiber.diameter_um:g} um.")


def _positive(reading: Reading, field: NumberField) -> Floats:
    column = reading[field]
    for row in np.flatnonzero(column.values <= 0).tolist():
        value = f"{column.values[row]:g} {column.unit}"
        raise reading.error(row, f"the {field.role} is {value}, and must be above zero")
    return column.values


def _is_static(table: Table, path: Path) -> bool:
    """A table may give both the rate and the time. On a ramp, the strong last longest."""
    has_rate, has_time = table.has(RATE), table.has(_TIME)
    if not has_rate and not has_time:
        raise InputError(
            f"{path}: no column holds a rate or a time. A dynamic test needs columns like "
            '"rate (MPa/s)" and "strength (GPa)"; a static test, "stress (GPa)" and "time (s)". '
            "Where the headings lack units, give them like --unit rate=MPa/s --unit strength=GPa"
        )
    if not has_time:
        return False
    if not has_rate:
        column = table.read(*_HELD_FIELDS)[_STRESS]
        if _OF_A_BREAK.search(column.name) and len(set(column.values)) > len(column.values) / 2:
            raise InputError(
                f'{path}: "{column.name}" with a time may be a ramp or a hold; '
                "give --dynamic or --static"
            )
        return True
    reading = table.read(RATE, _STRESS, replace(_TIME, blank="skip"), _SURVIVED)
    rate, stress, time = (reading[field].values for field in (RATE, _STRESS, _TIME))
    if np.percentile(rate, 90) > LEAST_RATE_RATIO**2 * np.percentile(rate, 10):
        return False
    return bool((stress - stress.mean()) @ (time - time.mean()) < 0)


def _pulled_specimens(table: Table, fiber: Fiber) -> tuple[list[Specimen], Reading]:
    pace = RATE if table.has(RATE) or not table.has(_TIME) else replace(_TIME, blank="skip")
    reading = _mostly_filled(table.read(pace, STRENGTH, _SURVIVED, SIMULATED), pace)
    rates, strengths = (stresses(reading, field, fiber) for field in (pace, STRENGTH))
    if pace is not RATE:
        rates = 1000 * strengths / rates
        reading = _remarking(reading, "Each rate is the strength over the time to the break.")
    elif (unit := reading[RATE].unit) in ("%/min", "mm/min"):
        strain_per_s = rates / 60 / (100 if unit == "%/min" else 1000 * fiber.gauge_length_m)
        stiffening = np.sqrt(1 + 2 * SILICA_STIFFENING * strengths / SILICA_MODULUS_GPA)
        rates = strain_per_s * 1000 * SILICA_MODULUS_GPA * stiffening
        what = "Strain rates" if unit == "%/min" else f"Speeds on {fiber.gauge_length_m:g} m"
        reading = doubting(
            reading,
            f"{what} became stress rates through silica's modulus at each break. The "
            "machine's own stretch is not known, so n is approximate and B Si^(n-2) too low.",
        )
    survived = reading.get(_SURVIVED)
    if survived is None:
        survived = np.zeros(len(reading), dtype=bool)
    elif survived.any():
        doubt = f"{survived.sum()} survivors have no strength; leaving them out biases n."
        reading = doubting(reading, doubt)
    columns = (column.tolist() for column in (reading.lines, rates, strengths, survived))
    specimens = [
        Specimen(line, VALID, strength_GPa=strength, stress_rate_MPa_s=rate, censored=censored)
        for line, rate, strength, censored in zip(*columns, strict=True)
    ]
    return specimens, noting_diameter(reading, STRENGTH, fiber)


def _mostly_filled(reading: Reading, level: NumberField) -> Reading:
    """A spreadsheet with merged cells gives the level only on the first row of each group."""
    for skipped in reading.skipped:
        if skipped.reason.startswith(f"no {level.role} ") and len(skipped.lines) > len(reading):
            problem = f"has {skipped.reason}, nor have most rows; write it on every row"
            raise line_error(reading.source, skipped.lines[0], problem)
    return reading


def _held_specimens(table: Table, options: FatigueTableOptions) -> tuple[list[Specimen], Reading]:
    reading = _mostly_filled(table.read(*_HELD_FIELDS), _STRESS)
    levels_GPa, times_s = stresses(reading, _STRESS, options.fiber), _positive(reading, _TIME)
    survived, reading = _survivors(reading, times_s, options.time_limit_s)
    for row in np.flatnonzero(np.isnan(times_s)).tolist():
        if not (survived[row] and options.time_limit_s):
            # Leaving out a survivor would bias n, so no row is dropped unasked.
            raise reading.error(
                row, "there is no time; for a survivor give --time-limit, or else use --skip-lines"
            )
    times_s = np.nan_to_num(times_s, nan=options.time_limit_s or 0.0)
    if options.loading_rate is not None:
        rates = np.full(len(reading), as_stress(options.loading_rate, options.fiber))
    elif reading.get(_LOADING_RATE) is not None:
        rates = np.nan_to_num(stresses(reading, _LOADING_RATE, options.fiber))
    else:
        rates = np.zeros(len(reading))
        reading = _remarking(reading, "The ramp is not counted; give its rate with --rate.")
    specimens = [
        Specimen(
            number=int(reading.lines[row]),
            status=VALID,
            censored=bool(survived[row]),
            hold_stress_GPa=float(levels_GPa[row]),
            hold_time_s=float(times_s[row]),
            loading_rate_MPa_s=float(rates[row]) or None,
        )
        for row in range(len(reading))
    ]
    return specimens, noting_diameter(reading, _STRESS, options.fiber)


def _survivors(reading: Reading, times_s: Floats, limit_s: float | None) -> tuple[Flags, Reading]:
    marked = reading.get(_SURVIVED)
    survived = np.zeros(len(reading), dtype=bool) if marked is None else marked
    if limit_s is not None:
        untimed = np.isnan(times_s) & (marked is None)
        return survived | untimed | (times_s >= limit_s * (1 - 1e-9)), reading
    longest_s = times_s.max()
    if not survived.any() and (tied := int(np.sum(times_s == longest_s))) > 1:
        doubt = (
            f"{tied} specimens share the longest time, and count as breaks. If they outlasted "
            f'the test, give --time-limit "{longest_s:.10g} s" or add a column "survived".'
        )
        reading = doubting(reading, doubt)
    for row, remark in enumerate(reading.get(REMARK) or ()):
        if not survived[row] and any(word in remark.lower() for word in _SURVIVED.true_words):
            doubt = (
                f'Line {reading.lines[row]} counts as a break, though its remark is "{remark[:40]}"'
                '. Mark survivors in a column "survived".'
            )
            return survived, doubting(reading, doubt)
    return survived, reading


def doubting(reading: Reading, doubt: str) -> Reading:
    return replace(reading, doubts=[*reading.doubts, doubt])


def _remarking(reading: Reading, remark: str) -> Reading:
    return replace(reading, remarks=[*reading.remarks, remark])
