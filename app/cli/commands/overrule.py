"""`fiberpull exclude` and `fiberpull restore`."""

from pathlib import Path
from typing import Annotated

import typer

from ..output import printable

RunArgument = Annotated[Path, typer.Argument(help="A run file.")]
NumberArgument = Annotated[int, typer.Argument(help="The specimen's number.")]
ReasonOption = Annotated[str, typer.Option(help="Why. It goes into the log and the report.")]
OperatorOption = Annotated[str, typer.Option(help="Who decides. Left out: your login name.")]


def register(app: typer.Typer) -> None:
    app.command()(exclude)
    app.command()(restore)


def exclude(
    run: RunArgument, specimen: NumberArgument, reason: ReasonOption, operator: OperatorOption = ""
) -> None:
    """Leave a specimen out of a run's statistics."""
    from ...records.run_writer import RunWriter

    with RunWriter(run, operator) as writer:
        writer.exclude(specimen, reason)
    print(printable(f"Specimen {specimen} of {run} is left out. It stays in the file."))


def restore(
    run: RunArgument, specimen: NumberArgument, reason: ReasonOption, operator: OperatorOption = ""
) -> None:
    """Let a specimen that was left out count again."""
    from ...records.run_writer import RunWriter

    with RunWriter(run, operator) as writer:
        writer.restore(specimen, reason)
    print(printable(f"Specimen {specimen} of {run} counts again."))
