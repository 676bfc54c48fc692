"""The options of every command that reads a table. Messages name them, so offer them all.

def command(
    unit: UnitOption = None,
    column: ColumnOption = None,
    decimal: DecimalOption = None,
    separator: SeparatorOption = None,
    encoding: EncodingOption = None,
    sheet: SheetOption = None,
    block: BlockOption = None,
    skip_lines: SkipLinesOption = None,
) -> None:
    from ...inputs.tables import TableOptions

    options = TableOptions(unit, column, decimal, separator, encoding, sheet, block, skip_lines)
"""

from typing import Annotated

import typer

UnitOption = Annotated[
    list[str] | None,
    typer.Option(
        "--unit",
        metavar="UNIT",
        help="Unit of a column that states none. ROLE=UNIT, such as time=min, also overrules "
        "the file. May be repeated.",
    ),
]
ColumnOption = Annotated[
    list[str] | None,
    typer.Option(
        "--column",
        metavar="NAME",
        help="Column to read, by name or number; or ROLE=NAME, such as time=3. "
        "ROLE=none ignores a column. May be repeated.",
    ),
]
DecimalOption = Annotated[
    str | None, typer.Option("--decimal", metavar="MARK", help="Decimal mark: point or comma.")
]
SeparatorOption = Annotated[
    str | None,
    typer.Option(
        "--separator", metavar="MARK", help="Between columns: comma, semicolon, tab, space or none."
    ),
]
EncodingOption = Annotated[
    str | None,
    typer.Option("--encoding", metavar="NAME", help="Text encoding, such as cp1250 or shift-jis."),
]
SheetOption = Annotated[
    str | None, typer.Option("--sheet", metavar="NAME", help="Sheet of a workbook: name or number.")
]
BlockOption = Annotated[
    int | None,
    typer.Option("--block", metavar="N", min=1, help="Which of several tables in one file."),
]
SkipLinesOption = Annotated[
    str | None,
    typer.Option("--skip-lines", metavar="LINES", help="Lines to leave out, such as 7,31-33."),
]
