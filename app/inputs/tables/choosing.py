"""Which column answers each field, and in which unit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...errors import InputError
from .blocks import Block
from .cells import is_missing, split_number
from .fields import Field, FlagField, NumberField, TextField
from .headings import Heading, plain_words
from .options import TableOptions
from .spellings import BARE, Unit, parse_unit, wanted_unit

_SAMPLE_ROWS = 60
_NEVER = (
    *("modul", "uncertainty", "deviation", "tolerance", "preload", "pre load", "vorkraft"),
    *("set point", "setpoint", "sollwert", "command", "capacity"),
)
_NUMBERING = {"specimen", "sample", "no", "nr", "number", "id", "index", "rank", "test", "probe"}


class NoColumn(InputError):
    """This block has no column for a required field; another block may."""


@dataclass(frozen=True)
class Column:
    index: int
    heading: Heading
    is_numeric: bool
    is_numbering: bool
    """It only numbers the specimens."""
    unit_column: int | None = None
    """The column beside it that holds each value's unit."""

    def __str__(self) -> str:
        return f'"{self.heading.text}"' if self.heading.text else f"column {self.index + 1}"


@dataclass(frozen=True)
class Choice:
    column: Column
    unit: Unit | None = None
    """Of the numbers in the file."""
    unit_from: str | None = None
    overruled: Unit | None = None


def survey(block: Block) -> list[Column]:
    cells = block.cells
    samples = [column[np.flatnonzero(column != "")[:_SAMPLE_ROWS]].tolist() for column in cells.T]
    columns = []
    for index, sample in enumerate(samples):
        heading, unit_column = block.heading(index), None
        numbers = [number for number in map(split_number, sample) if number]
        own_unit = next((unit for _, unit in numbers if unit), None)
        beside = samples[index + 1] if index + 1 < len(samples) else []
        if own_unit and not heading.unit:
            heading = replace(heading, unit=own_unit, unit_from="the cells")
        elif numbers and not heading.unit and _holds_units(beside, block.heading(index + 1)):
            unit_column = index + 1
            heading = replace(heading, unit=parse_unit(beside[0]), unit_from="the next column")
        digits = [digits for digits, _ in numbers]
        counts_up = len(digits) > 2 and digits == [str(n + 1) for n in range(len(digits))]
        if counts_up and heading.text.lower().endswith("n") and heading.words in {"", *_NUMBERING}:
            heading = Heading(heading.text, heading.text)  # "N" is the number, not newtons
        is_numbering = not heading.unit and (counts_up or heading.words in _NUMBERING)
        filled = sum(not is_missing(cell) for cell in sample)
        is_numeric = bool(numbers) and (heading.unit is not None or len(numbers) >= filled / 2)
        columns.append(Column(index, heading, is_numeric, is_numbering, unit_column))
    return columns


def _holds_units(sample: list[str], heading: Heading) -> bool:
    is_named = heading.words in ("", "unit", "units", "einheit", "unite", "unidad", "unidade")
    return is_named and bool(sample) and all(map(parse_unit, sample))


class Chooser:
    """Gives each column to one field at most."""

    def __init__(
        self, block: Block, columns: list[Column], options: TableOptions, where: str
    ) -> None:
        self._block, self._columns, self._options, self._where = block, columns, options, where

    def choose(self, fields: Sequence[Field]) -> dict[str, Choice]:
        picked = self._picked_by_user(fields)
        for field in fields:
            if field.role not in picked:
                free = [column for column in self._columns if column not in picked.values()]
                if column := self._find(field, free, fields):
                    picked[field.role] = column
                elif field.required:
                    raise self._no_column(field)
        return {
            field.role: self._with_unit(field, picked[field.role], fields, picked)
            if isinstance(field, NumberField)
            else Choice(picked[field.role])
            for field in fields
            if field.role in picked
        }

    def _picked_by_user(self, fields: Sequence[Field]) -> dict[str, Column]:
        picked: dict[str, Column] = {}
        numeric = [field for field in fields if isinstance(field, NumberField)]
        for role, name in sorted(self._options.columns_by_role, key=lambda pair: not pair[0]):
            if role:
                for field in fields:
                    if plain_words(field.role) == plain_words(role):
                        picked[field.role] = self._named(name)
                continue
            column = self._named(name)
            unit = column.heading.unit
            free = [field for field in numeric if field.role not in picked]
            fitting = [field for field in free if unit is None or as_wanted(field, unit)]
            takers = [field for field in fitting if _belongs_to(field, column)]
            if takers := takers or [field for field in fitting if not field.named]:
                picked[takers[0].role] = column
            elif unit and any(field.required for field in free):
                raise NoColumn(
                    f"{self._where}: {column} is in {unit.symbol}, which does not suit the "
                    f"{' or '.join(field.role for field in free if field.required)}"
                )
        return picked

    def _named(self, name: str) -> Column:
        for matches in (
            [column for column in self._columns if column.heading.text == name],
            [column for column in self._columns if column.heading.is_named(name)],
            [column for column in self._columns if str(column.index + 1) == name],
        ):
            if len(matches) == 1:
                return matches[0]
            if matches:
                numbers = " or ".join(str(column.index + 1) for column in matches)
                raise InputError(
                    f'{self._where}: several columns are named "{name}"; give --column {numbers}'
                )
        raise NoColumn(f'{self._where}: there is no column "{name}"; {self._listing()}')

    def _find(self, field: Field, free: list[Column], fields: Sequence[Field]) -> Column | None:
        if isinstance(field, NumberField):
            return self._find_numbers(field, free, fields)
        if isinstance(field, TextField):
            return _first_named(field.names, free)
        return _first_named((*field.true_names, *field.false_names), free) or _first_named(
            field.neutral_names, [column for column in free if self._has_words(field, column)]
        )

    def _has_words(self, field: FlagField, column: Column) -> bool:
        if not any(map(column.heading.is_named, field.neutral_names)):
            return False
        words = set(map(plain_words, (*field.true_words, *field.false_words)))
        cells = set(self._block.cells[:, column.index].tolist())
        return not words.isdisjoint(map(plain_words, cells))

    def _find_numbers(
        self, field: NumberField, free: list[Column], fields: Sequence[Field]
    ) -> Column | None:
        stated = self._stated_unit(field)
        others = [f for f in fields if isinstance(f, NumberField) and f is not field]
        ranked: dict[tuple[object, ...], list[Column]] = {}
        for column in free:
            if not column.is_numeric or _is_avoided(field, column):
                continue
            hint, unit = _hint_rank(field, column), column.heading.unit
            if not hint and (field.named or any(_belongs_to(other, column) for other in others)):
                continue
            if unit is None:
                if not hint and (column.is_numbering or not (field.required or stated)):
                    continue
                # Units are trusted over names, unless the user has said what the unit is.
                fit, dimension = (0 if hint and (stated or "" in field.units) else 2), 0
            elif wanted := as_wanted(field, unit, weights=hint is not None):
                is_contrary = stated is not None and stated.dimension != wanted[0].dimension
                fit = 1 if is_contrary else 0
                dimension = field.units.index(wanted[1])
            else:
                continue
            rank = (fit, not hint, hint, dimension, stated is not None and unit != stated)
            ranked.setdefault(rank, []).append(column)
        if not ranked:
            return None
        best = ranked[min(ranked)]
        if len(best) > 1:
            raise InputError(
                f"{self._where}: the {field.role} may be {' or '.join(map(str, best[:8]))}; say "
                f"which, as in --column {_option(field, str(best[0].index + 1))}"
            )
        return best[0]

    def _stated_unit(self, field: NumberField, by_role_only: bool = False) -> Unit | None:
        for role, text in sorted(self._options.units_by_role, key=lambda pair: not pair[0]):
            unit = parse_unit(text)
            if unit is None:
                raise InputError(f'--unit: "{text}" is not a known unit; try one like N or MPa')
            if role and plain_words(role) == plain_words(field.role):
                if not as_wanted(field, unit):
                    raise InputError(f"--unit: the {field.role} needs a unit like {_units(field)}")
                return unit
            if not role and not by_role_only and as_wanted(field, unit):
                return unit
        return None

    def _with_unit(
        self, field: NumberField, column: Column, fields: Sequence[Field], picked: dict[str, Column]
    ) -> Choice:
        heading, stated = column.heading, self._stated_unit(field)
        if heading.unit is None and stated is None:
            if "" in field.units:
                return Choice(column, BARE)
            problem = "states no unit"
            if heading.unknown_unit:
                problem = f'has the unknown unit "{heading.unknown_unit}"'
            raise InputError(
                f"{self._where}: {column} {problem}; give the unit of the {field.role} with "
                f"--unit, as in --unit {_units(field, ' or --unit ')}"
            )
        if stated and (heading.unit is None or self._stated_unit(field, by_role_only=True)):
            return Choice(
                column, stated, "--unit", heading.unit if heading.unit != stated else None
            )
        assert heading.unit is not None
        wanted = as_wanted(field, heading.unit)
        if wanted is None:
            raise NoColumn(
                f"{self._where}: {column} is in {heading.unit.symbol}, but the {field.role} needs "
                f"a unit like {_units(field)}"
            )
        if stated and stated != heading.unit and not _serves_another(stated, fields, picked):
            raise InputError(
                f"{self._where}: {column} is in {heading.unit.symbol}, but --unit says "
                f"{stated.symbol}; leave --unit out, or overrule the file with "
                f"--unit {_option(field, stated.symbol)}"
            )
        return Choice(column, wanted[0], heading.unit_from)

    def _no_column(self, field: Field) -> NoColumn:
        like = f" (in a unit like {_units(field)})" if isinstance(field, NumberField) else ""
        return NoColumn(
            f"{self._where}: no column holds the {field.role}{like}; {self._listing()}. "
            f"Name it with --column {_option(field, 'NAME')}"
        )

    def _listing(self) -> str:
        shown = [str(c) for c in self._columns if c.heading.text or c.is_numeric]
        return f"there {'is' if len(shown) == 1 else 'are'} {', '.join(shown[:40])}"


def as_wanted(field: NumberField, unit: Unit, weights: bool = True) -> tuple[Unit, str] | None:
    """`unit` as it is meant here, and the field's unit of that dimension."""
    for meant in (unit, unit.as_weight()) if weights else (unit,):
        for text in field.units:
            if wanted_unit(text).dimension == meant.dimension:
                return meant, text
    return None


def _serves_another(stated: Unit, fields: Sequence[Field], picked: dict[str, Column]) -> bool:
    return any(
        picked[field.role].heading.unit in (None, stated) and as_wanted(field, stated)
        for field in fields
        if isinstance(field, NumberField) and field.role in picked
    )


def _hint_rank(field: NumberField, column: Column) -> tuple[int, int] | None:
    closeness = (column.heading.closeness(hint) for hint in (*field.hints, field.role))
    return next(
        ((order, close) for order, close in enumerate(closeness) if close is not None), None
    )


def _belongs_to(field: NumberField, column: Column) -> bool:
    unit = column.heading.unit
    fits = unit is None or as_wanted(field, unit) is not None
    return fits and _hint_rank(field, column) is not None and not _is_avoided(field, column)


def _is_avoided(field: NumberField, column: Column) -> bool:
    wanted = " ".join((field.role, *field.hints))
    words = (*field.avoid, *(word for word in _NEVER if word not in wanted))
    return any(column.heading.closeness(word) is not None for word in words)


def _first_named(names: Sequence[str], columns: list[Column]) -> Column | None:
    return next((c for name in names for c in columns if c.heading.is_named(name)), None)


def _units(field: NumberField, joint: str = " or ") -> str:
    return joint.join(filter(None, field.units))


def _option(field: Field, value: str) -> str:
    return f"{field.role.replace(' ', '-')}={value}"
