"""`fiberpull export`."""

from pathlib import Path
from typing import Annotated

import typer

from ..output import JsonOption, print_json, printable


def register(app: typer.Typer) -> None:
    app.command()(export)


def export(
    run: Annotated[Path, typer.Argument(help="A run file.")],
    to: Annotated[Path, typer.Option(help="The folder to write to.")],
    as_json: JsonOption = False,
) -> None:
    """Write a run's specimens and traces as CSV files."""
    from ...records.export import export_csv
    from ...records.run_file import read_run

    stored = read_run(run)
    paths = export_csv(stored, to)
    if as_json:
        print_json({"simulated": stored.simulated, "files": [str(path) for path in paths]})
    else:
        of = " of a simulated run" if stored.simulated else ""
        print(printable(f"Wrote {len(paths)} files{of} to {to}"))
