"""The rows of a block that are no measurements: titles, summaries, and specimens that don't count."""

import re
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ...records import specimen
from .blocks import Block, Cells
from .cells import is_missing, is_number, is_text, quoted, split_number
from .headings import plain_words
from .reading import Skipped

_STATISTIC = re.compile(
    r"(?:(?:sample|arithmetic|overall|group) )?"
    r"(?:mean|average|avg|median|st(?:d|andard)? ?(?:dev(?:iation)?|err(?:or)?)(?: [sp])?|std|sd"
    r"|variance|co?v|coeff\w* of variation|min(?:imum)?|max(?:imum)?|range|sum|total|count"
    r"|mittel(?:wert)?|durchschnitt|standardabweichung|stabw|summe|anzahl|moyenne|ecart type"
    r"|mediana?|media|promedio|desvi\w+(?: \w+)?|deviazione standard|srednia|odchylenie(?: \w+)?"
    r"|среднее|平均値?|平均值|標準偏差|标准差|最大値?|最小値?|평균|표준편차)"
    r"(?: (?:value|of|strength|stress|load|force|n|[mg]pa|\d+))*"
)
_SUMMARY = "a summary, not a measurement"
_LONGEST_FOOTER = 30
_NOT_COUNTING = {
    specimen.GRIP_BREAK,
    specimen.SLIP,
    specimen.NO_BREAK,
    specimen.INTERRUPTED,
    specimen.EXCLUDED,
    "invalid",
    "rejected",
    "void",
}
_STILL_COUNTING = {
    "",
    specimen.VALID,
    "ok",
    "censored",
    "survived",
    "suspended",
    "runout",
    "run out",
}


def distinct(column: Cells) -> dict[str, list[int]]:
    """The rows of each different cell."""
    rows: dict[str, list[int]] = {}
    for row, cell in enumerate(column.tolist()):
        rows.setdefault(cell, []).append(row)
    return rows


def aside_rows(block: Block) -> list[Skipped]:
    cells, lines = block.cells, block.lines
    start = _title_rows(block)
    asides = [Skipped("above the table", lines[:start].tolist())]
    summaries = {row for row in _labelled_summaries(cells) if row >= start}
    footer = _footer(block, start, summaries)
    summaries.update(row for row in footer if any(map(_is_statistic, cells[row])))
    asides.append(Skipped(_SUMMARY, lines[sorted(summaries)].tolist()))
    rest = [row for row in footer if row not in summaries]
    if rest:
        label = next(cell for cell in cells[rest[0]] if cell)
        has_numbers = any(is_number(cell) for row in rest for cell in cells[row])
        reason = f"taken for notes or a summary below the table ({quoted(label)})"
        asides.append(Skipped(reason, lines[rest].tolist(), doubtful=has_numbers))
    return [aside for aside in asides if aside.lines]


def invalid_rows(block: Block, kept: NDArray[np.bool_]) -> list[Skipped]:
    """By a `status` column such as that of an exported run."""
    index = next((i for i, h in enumerate(block.headings) if h.words == "status"), None)
    if index is None:
        return []
    lines, rows = block.lines[kept], distinct(block.cells[kept, index])
    says_valid = specimen.VALID in map(plain_words, rows)
    return [
        Skipped(f"its status is {quoted(status)}", lines[rows[status]].tolist())
        for status in rows
        if plain_words(status) in _NOT_COUNTING
        or (says_valid and plain_words(status) not in _STILL_COUNTING)
    ]


def _is_statistic(cell: str) -> bool:
    return len(cell) < 60 and _STATISTIC.fullmatch(plain_words(cell)) is not None


def _labelled_summaries(cells: Cells) -> Iterator[int]:
    """Rows that begin with a word such as "mean", also between groups of specimens."""
    undecided = np.ones(len(cells), dtype=bool)
    for column in cells.T:
        first = undecided & (column != "")
        rows = np.flatnonzero(first & (column >= "A"))
        labels = distinct(column[rows])
        found = [row for label in labels if _is_statistic(label) for row in rows[labels[label]]]
        if len(found) < len(cells):
            yield from found
        undecided &= ~first


def _title_rows(block: Block) -> int:
    """How many rows such as "Diameter, 125" stand above a table that has no header."""
    cells = block.cells
    if block.headings or not is_number(cells[len(cells) // 2, 0]):
        return 0
    return next(row for row in range(len(cells)) if is_number(cells[row, 0]))


def _footer(block: Block, start: int, summaries: set[int]) -> list[int]:
    """The last rows, where they differ in kind from all above: in whatever language."""
    cells = block.cells
    tail = range(len(cells) - 1, max(start, len(cells) - _LONGEST_FOOTER - 1), -1)
    body = [row for row in range(start, min(len(cells), start + 20)) if row not in summaries]
    body = body[: max(2, len(body) // 2)]
    numbered = [
        index
        for index, column in enumerate(cells[body].T)
        if all(re.search(r"\d", cell) for cell in column)
    ]
    has_values = [index for index in numbered if all(map(is_number, cells[body, index]))]

    def is_footer(row: int) -> bool:
        return (
            row in summaries
            or not any(map(is_number, cells[row]))
            or any(_is_label(cell) for cell in cells[row, numbered[:1]])
            or any(map(_is_statistic, cells[row, numbered]))
        )

    footer = []
    for row in tail:
        if not is_footer(row) or _is_lone_bad_value(block, row, has_values):
            break
        footer.append(row)
    end = footer[-1] if footer else len(cells)
    return sorted([*footer, *_unlabelled_summary(block, start, end, has_values)])


def _is_label(cell: str) -> bool:
    return is_text(cell) and not re.search(r"\d$|^\d", cell)


def _is_lone_bad_value(block: Block, row: int, has_values: list[int]) -> bool:
    """A last row such as ">5.2" is a measurement that cannot be read, not a note."""
    cells = block.cells[row]
    if block.lines[row] > block.lines[row - 1] + 1 or any(map(_is_statistic, cells)):
        return False
    if len(has_values) == len(cells) == 1:
        return bool(re.fullmatch(r"[^:=\d]{0,8}\d[\d.,]*\W?\w*\W?", cells[0]))
    return False


def _unlabelled_summary(block: Block, start: int, end: int, has_values: list[int]) -> range:
    """Rows set apart by an empty line or a missing number, of which the first is the mean."""
    cells, lines = block.cells, block.lines
    for row in range(max(start + 3, end - 6), end):
        is_set_apart = lines[row] > lines[row - 1] + 1 or (
            len(has_values) > 1 and is_missing(cells[row, has_values[0]])
        )
        if is_set_apart and any(_is_mean(cells[start : row + 1, index]) for index in has_values):
            return range(row, end)
    return range(0)


def _is_mean(column: Cells) -> bool:
    """Whether the last cell is the mean of the others, to the digits that it shows."""
    if split_number(column[-1]) is None:
        return False
    try:
        values = np.strings.replace(column[column != ""], ",", ".").astype(float)
    except ValueError:
        return False
    decimals = len(re.split("[.,]", column[-1] + ".")[1])
    return bool(abs(values[:-1].mean() - values[-1]) <= 0.51 * 10.0 ** -min(decimals, 9))
