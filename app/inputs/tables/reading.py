"""What was read from a table, and the account of how."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError
from ...studies.findings import Section
from .fields import Field, FlagField, NumberField, TextField

_MOST_RANGES_SHOWN = 12


@dataclass(frozen=True)
class NumberColumn:
    values: NDArray[np.float64]
    unit: str
    """The one of the field's units that the values are in."""
    name: str
    """The column's heading in the file."""


@dataclass(frozen=True)
class ColumnSource:
    role: str
    number: int
    name: str
    unit: str | None = None
    """As the file or the user gave it."""
    unit_from: str | None = None

    def __str__(self) -> str:
        name = f' "{self.name}"' if self.name else ""
        unit = f", in {self.unit} (from {self.unit_from})" if self.unit else ""
        return f"Read {self.role} from column {self.number}{name}{unit}."


@dataclass(frozen=True)
class Skipped:
    reason: str
    lines: Sequence[int]
    doubtful: bool = False
    """These might have been measurements."""

    def __str__(self) -> str:
        return f"Skipped {shown_lines(self.lines)}: {self.reason}."


@dataclass(frozen=True)
class Reading:
    """Columns whose rows align with each other and with `lines`."""

    source: str
    """The file, with its sheet if it has one."""
    lines: NDArray[np.int64]
    columns: dict[str, Any]
    sources: Sequence[ColumnSource]
    skipped: Sequence[Skipped]
    remarks: Sequence[str] = ()
    doubts: Sequence[str] = ()

    def __len__(self) -> int:
        return len(self.lines)

    @overload
    def __getitem__(self, field: NumberField) -> NumberColumn: ...
    @overload
    def __getitem__(self, field: TextField) -> list[str]: ...
    @overload
    def __getitem__(self, field: FlagField) -> NDArray[np.bool_]: ...
    def __getitem__(self, field: Field) -> Any:
        return self.columns[field.role]

    @overload
    def get(self, field: NumberField) -> NumberColumn | None: ...
    @overload
    def get(self, field: TextField) -> list[str] | None: ...
    @overload
    def get(self, field: FlagField) -> NDArray[np.bool_] | None: ...
    def get(self, field: Field) -> Any:
        return self.columns.get(field.role)

    def error(self, row: int, problem: str) -> InputError:
        """For a value that the caller cannot accept; `row` indexes the columns."""
        return line_error(self.source, int(self.lines[row]), problem)

    @property
    def notes(self) -> list[str]:
        harmless = (skipped for skipped in self.skipped if not skipped.doubtful)
        return [*map(str, self.sources), *self.remarks, *map(str, harmless)]

    @property
    def warnings(self) -> list[str]:
        return [*self.doubts, *(str(skipped) for skipped in self.skipped if skipped.doubtful)]

    def section(self) -> Section:
        title = f"{self.source}: {len(self)} row{'' if len(self) == 1 else 's'}"
        return Section(title, notes=self.notes, warnings=self.warnings)

    def to_json(self) -> dict[str, Any]:
        return {
            "file": self.source,
            "rows": len(self),
            "columns": {
                source.role: {"number": source.number, "name": source.name, "unit": source.unit}
                for source in self.sources
            },
            "skipped": [{"lines": list(s.lines), "reason": s.reason} for s in self.skipped],
            "notes": self.notes,
            "warnings": self.warnings,
        }


def line_error(source: str, line: int, problem: str) -> InputError:
    return InputError(f"{source}, line {line}: {problem}")


def shown_lines(lines: Sequence[int]) -> str:
    """Such as "lines 1-3, 7"."""
    runs = np.split(lines, np.flatnonzero(np.diff(lines) != 1)[:_MOST_RANGES_SHOWN] + 1)
    text = ", ".join(
        f"{run[0]}" if len(run) == 1 else f"{run[0]}-{run[-1]}" for run in runs[:_MOST_RANGES_SHOWN]
    )
    if len(runs) > _MOST_RANGES_SHOWN:
        text += f" and {len(runs[-1])} more"
    return f"line {text}" if len(lines) == 1 else f"lines {text}"
