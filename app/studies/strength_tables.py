"""Strengths from a table of loads or stresses."""

from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ...analysis.fiber import Fiber, newtons_per_GPa
from ...analysis.weibull import Floats
from ..errors import InputError
from ..inputs.tables import (
    FlagField,
    NumberField,
    Reading,
    Table,
    TableOptions,
    TextField,
    read_table,
)
from .strength_doubts import (
    REMARK,
    held_breaks_warning,
    mixed_rates,
    other_diameter,
    refuse_trace,
    remarked_breaks,
)
from .strength_groups import MOST_GROUPS, Places, StrengthGroup, StrengthSource, shown_length

USUAL_GPA = (0.01, 20.0)
"""No glass or carbon fibre has a median outside this."""
STRENGTH = NumberField(
    "strength",
    ("GPa", "N"),
    hints=("strength", "break", "stress", "load", "force", "peak"),
    avoid=("proof", "hold"),
    usual=USUAL_GPA,
)
LENGTH = NumberField(
    "length",
    ("m", ""),
    hints=("gauge", "gage", "length"),
    avoid=("change", "break", "final", "extension", "elongation", "along", "spool"),
    named=True,
    required=False,
    blank="keep",
)
DIAMETER = NumberField(
    "diameter",
    ("um",),
    hints=("cladding diameter", "diameter", "dia", "diametre", "diametro", "durchmesser", "直径"),
    avoid=("coat", "buffer", "core", "mode field", "capstan", "mandrel", "drum", "length"),
    named=True,
    required=False,
)
_SURVIVOR_WORDS = ("censored", "survived", "survivor", "suspended", "runout", "run out")
CENSORED = FlagField(
    "censored",
    true_names=_SURVIVOR_WORDS,
    false_names=("broke", "broken", "failed", "event"),
    neutral_names=("status", "state", "outcome", "result"),
    true_words=(*_SURVIVOR_WORDS, "unbroken", "intact", "no break", "not broken", "did not break"),
    false_words=("broke", "broken", "break", "failed", "failure"),
)
SIMULATED = FlagField("simulated", true_names=("simulated",))
TREATMENTS = (
    TextField("part", ("part",)),
    TextField("series", ("series",)),
    TextField("group", ("group", "condition", "treatment")),
)
LOT = TextField("lot", ("lot", "batch", "spool", "run"))
BROKE_IN = TextField("broke_in", ("broke in",))

_SAME_LENGTH = 0.05
_THICKEST_GLASS_UM = 150
"""Thicker glass exists, but a coating is the likelier."""


def read_strength_table(
    path: Path, name: str, options: TableOptions | None, diameter_um: float | None
) -> StrengthSource:
    table = read_table(path, options)
    fields = (STRENGTH, LENGTH, BROKE_IN, CENSORED, SIMULATED, *TREATMENTS, LOT, REMARK)
    is_chosen = DIAMETER.role in dict(table.options.columns_by_role + table.options.units_by_role)
    reading = table.read(*fields, DIAMETER) if is_chosen else table.read(*fields)
    needs_diameter = reading[STRENGTH].unit == "N" and diameter_um is None
    if needs_diameter and not is_chosen and table.has(DIAMETER):
        reading = table.read(*fields, DIAMETER)
    refuse_trace(table, reading, STRENGTH)
    strengths_GPa, conversion = _in_GPa(reading, diameter_um)
    doubts = _doubts(table, reading, strengths_GPa)
    if needs_diameter and reading.get(DIAMETER) is None:
        doubts += other_diameter(table)
    section = reading.section()
    account = replace(
        section,
        notes=[*section.notes, conversion] if conversion else section.notes,
        warnings=[*section.warnings, *doubts],
    )
    details = reading.to_json() | {"notes": account.notes, "warnings": account.warnings}
    return StrengthSource(_groups(reading, name, strengths_GPa), account, details)


def says_simulated(reading: Reading) -> bool:
    """As the export of a simulated run does."""
    marks = reading.get(SIMULATED)
    return marks is not None and bool(marks.any())


def _in_GPa(reading: Reading, diameter_um: float | None) -> tuple[Floats, str | None]:
    column = reading[STRENGTH]
    _require_positive(reading, column.values, "a strength or a break load")
    if column.unit == "GPa":
        unused = "The table holds stresses, so --diameter plays no part."
        return column.values, None if diameter_um is None else unused
    if diameter_um is None and (diameters := reading.get(DIAMETER)):
        _require_positive(reading, diameters.values, "a diameter")
        middle = f"{np.median(diameters.values):.4g} um"
        note = f"Loads became stresses by each row's own diameter, whose median is {middle}."
        return column.values / (newtons_per_GPa(1.0) * diameters.values**2), note
    fiber = Fiber() if diameter_um is None else Fiber(diameter_um)
    default = " (the default; --diameter changes it)" if diameter_um is None else ""
    note = f"Loads became stresses in glass of {fiber.diameter_um:g} um diameter{default}."
    return column.values / fiber.N_per_GPa, note


def _require_positive(reading: Reading, values: Floats, what: str) -> None:
    wrong = np.flatnonzero(values <= 0)
    if wrong.size:
        line = reading.lines[wrong[0]]
        problem = f"{what} must be above zero; correct it, or leave it out with --skip-lines {line}"
        raise reading.error(int(wrong[0]), problem)


def _doubts(table: Table, reading: Reading, strengths_GPa: Floats) -> list[str]:
    doubts = [*held_breaks_warning(reading.get(BROKE_IN) or []), *remarked_breaks(reading)]
    median = float(np.median(strengths_GPa))
    if not USUAL_GPA[0] <= median <= USUAL_GPA[1]:
        doubts.append(f"{median:.3g} GPa is no usual strength for a fibre: check the unit.")
    if not any(map(reading.get, TREATMENTS)):
        doubts += mixed_rates(table)
    if (diameters := reading.get(DIAMETER)) and np.median(diameters.values) > _THICKEST_GLASS_UM:
        doubts.append(f'If "{diameters.name}" includes the coating, give --diameter of the glass.')
    return doubts


def _groups(reading: Reading, name: str, strengths_GPa: Floats) -> list[StrengthGroup]:
    censored, simulated = reading.get(CENSORED), reading.get(SIMULATED)
    if censored is None:
        censored = np.zeros(len(reading), dtype=bool)
    lengths = _lengths(reading)
    texts = {f.role: _one_spelling(cells) for f in (*TREATMENTS, LOT) if (cells := reading.get(f))}
    # A column that differs in every row names the specimens, not groups of them.
    texts = {role: cells for role, cells in texts.items() if len(set(cells)) < len(cells)}
    if lengths is not None:
        distinct, which = np.unique(lengths, return_inverse=True)
        shown = [shown_length(length) for length in distinct]
        texts["length"] = [shown[index] for index in which.tolist()]
    varying = {role: cells for role, cells in texts.items() if len(set(cells)) > 1}
    groups = []
    for rows in _alike(reading, varying):
        named = {role: _named(role, cells[rows[0]]) for role, cells in varying.items()}
        names = tuple(dict.fromkeys(named.values()))
        groups.append(
            StrengthGroup(
                name,
                strengths_GPa[rows],
                censored[rows],
                Places.of("line", reading.lines[rows]),
                names,
                tuple(named[field.role] for field in TREATMENTS if field.role in named),
                None if lengths is None else float(lengths[rows[0]]),
                simulated is not None and bool(simulated[rows].any()),
            )
        )
    return groups


def _one_spelling(cells: list[str]) -> list[str]:
    """ "Aged" and "aged" are one group, under the first of them."""
    first: dict[str, str] = {}
    spellings = {cell: first.setdefault(cell.casefold(), cell) for cell in dict.fromkeys(cells)}
    return [spellings[cell] for cell in cells]


def _named(role: str, cell: str) -> str:
    if not cell:
        return f"no {role}"
    return f"{role} {cell}" if cell.isdigit() else cell


def _lengths(reading: Reading) -> Floats | None:
    column = reading.get(LENGTH)
    if column is None or np.isnan(column.values).all():
        return None
    if not column.unit:
        if np.nanmin(column.values) == np.nanmax(column.values):
            return None
        raise InputError(
            f'{reading.source}: "{column.name}" varies and states no unit; give it as in '
            "--unit length=m, or ignore the column with --column length=none"
        )
    blank = np.flatnonzero(np.isnan(column.values))
    if blank.size:
        raise reading.error(int(blank[0]), "the gauge length is missing, and other rows have one")
    _require_positive(reading, column.values, "a gauge length")
    # Lengths measured specimen by specimen scatter about the nominal ones.
    lengths, rising = column.values.copy(), np.sort(column.values)
    start = 0
    while start < rising.size:
        end = int(np.searchsorted(rising, rising[start] * (1 + _SAME_LENGTH), side="right"))
        alike = (column.values >= rising[start]) & (column.values <= rising[end - 1])
        lengths[alike], start = rising[(start + end) // 2], end
    return lengths


def _alike(reading: Reading, columns: dict[str, list[str]]) -> list[NDArray[np.intp]]:
    """The rows of each group, in the order of first appearance."""
    if not columns:
        return [np.arange(len(reading))]
    rows: dict[tuple[str, ...], list[int]] = defaultdict(list)
    for row, key in enumerate(zip(*columns.values(), strict=True)):
        rows[key].append(row)
    if len(rows) > MOST_GROUPS:
        raise InputError(
            f"{reading.source}: {' and '.join(columns)} would part the rows into {len(rows)} "
            f"groups, and {MOST_GROUPS} is the most; rename that column to have it ignored"
        )
    return [np.array(indices) for indices in rows.values()]
