"""The fatigue study of runs and tables."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ..errors import InputError
from ..inputs.tables import TableOptions
from .fatigue import FatigueStudy, study_fatigue
from .fatigue_tables import FatigueTableOptions, read_fatigue_table


def study_fatigue_files(
    paths: Sequence[Path],
    table_options: TableOptions,
    options: FatigueTableOptions,
    inert_strength_GPa: float | None = None,
    drop_weakest: int | None = None,
) -> FatigueStudy:
    """All files are pooled, so they must be of one kind of test."""
    tables = [read_fatigue_table(path, table_options, options) for path in paths]
    if len({static for _, static, _ in tables}) > 1:
        raise InputError("static and dynamic tests cannot be pooled")
    study = study_fatigue(
        [specimen for specimens, _, _ in tables for specimen in specimens],
        static=tables[0][1],
        title=", ".join(path.name for path in paths),
        inert_strength_GPa=inert_strength_GPa,
        drop_weakest=drop_weakest or 0,
    )
    return replace(study, readings=[reading for _, _, reading in tables])
