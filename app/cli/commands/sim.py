"""`fiberpull sim serve`."""

import contextlib
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ...errors import InputError
from ...signals import on_request_to_end
from ..output import JsonOption, print_json, printable, tell

if TYPE_CHECKING:
    from ....hw_sim.emulators.server import Server
    from ....hw_sim.settings import SimulatorSettings


def register(app: typer.Typer) -> None:
    sim = typer.Typer(help="Emulated instruments.", no_args_is_help=True, rich_markup_mode=None)
    sim.command()(serve)
    app.add_typer(sim, name="sim")


def serve(
    rig_out: Annotated[
        Path, typer.Option(metavar="RIG", help="Write the rig file that reaches them here.")
    ] = Path("emulated-rig.toml"),
    stage: Annotated[str, typer.Option(metavar="NAME", help="tic or zaber.")] = "tic",
    load_cell: Annotated[str, typer.Option(metavar="NAME", help="gsv3, mark10 or scpi.")] = "gsv3",
    chamber: Annotated[
        str, typer.Option(metavar="NAME", help="espec, watlow or manual.")
    ] = "espec",
    meter_model: Annotated[
        str, typer.Option(metavar="NAME", help="Behind scpi: 34465A or 34461A.")
    ] = "34465A",
    watlow_model: Annotated[str, typer.Option(metavar="NAME", help="f4 or f4t.")] = "f4",
    seed: Annotated[int, typer.Option(metavar="N", min=0, help="Chooses the fibres.")] = 0,
    diameter: Annotated[str, typer.Option(metavar="D", help="Of the glass.")] = "125 um",
    gauge_length: Annotated[str, typer.Option(metavar="L", help="Of each fibre.")] = "0.5 m",
    simulator: Annotated[
        Path | None,
        typer.Option(metavar="RIG", help="A simulated rig's file, for its [simulator] tables."),
    ] = None,
    fault: Annotated[
        str | None, typer.Option(metavar="ROLE:KIND", help="A fault to rehearse, as stage:cable.")
    ] = None,
    fault_at: Annotated[
        str, typer.Option(metavar="FORCE", help="The load at which it strikes.")
    ] = "20 N",
    pty: Annotated[
        bool, typer.Option("--pty", help="Pseudo-terminals in place of sockets; not on Windows.")
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Serve emulated instruments on this computer, until Ctrl-C."""
    with _until_told_to_end() as ended:
        from ....analysis.fiber import Fiber
        from ....hw_sim.emulators.faults import Injection
        from ....hw_sim.emulators.server import Server
        from ....hw_sim.emulators.setup import Setup
        from ...emulated_rig import rig_table, save_rig

        fiber = Fiber(
            _within("--diameter", diameter, "um", 10, 1000),
            _within("--gauge-length", gauge_length, "m", 0.01, 50),
        )
        fault_N = _within("--fault-at", fault_at, "N", 0, 10_000)
        with contextlib.ExitStack() as opened:
            try:
                setup = Setup(
                    stage.lower(),
                    load_cell.lower(),
                    chamber.lower(),
                    seed=seed,
                    fiber=fiber,
                    simulator=_simulator_settings(simulator),
                    meter_model=meter_model.upper(),
                    watlow_model=watlow_model.lower(),
                    pty=pty,
                )
                server = Server(setup, _tell_if_heard)
                opened.callback(server.close)
                if fault is not None:
                    role, _, kind = fault.partition(":")
                    server.bench.inject(Injection(role.replace("-", "_"), kind, fault_N))
            except ValueError as error:
                raise InputError(str(error)) from None
            except OSError as error:
                raise InputError(f"the emulators' ports cannot be opened: {error}") from None
            save_rig(rig_table(server.bench, server.addresses), rig_out)
            _announce(server, rig_out, as_json)
            while not ended:
                server.step()


@contextlib.contextmanager
def _until_told_to_end() -> Iterator[list[int]]:
    """The list stays empty until Ctrl-C or a request to terminate."""
    ended: list[int] = []
    with on_request_to_end(lambda number, _: ended.append(number)):
        yield ended


def _within(option: str, text: str, unit: str, least: float, most: float) -> float:
    from ....drivers.units import UnitError, parse_quantity

    try:
        value = parse_quantity(text, unit)
    except UnitError as error:
        raise InputError(f"{option}: {error}") from None
    if not least <= value <= most:
        raise InputError(f'{option}: "{text}" must be from {least:g} to {most:g} {unit}')
    return value


def _simulator_settings(path: Path | None) -> "SimulatorSettings":
    from ...rig import load_rig

    settings = load_rig(path).simulation
    if settings is None:
        raise InputError(f"{path}: names instruments; --simulator needs [simulator] tables")
    return settings


def _announce(server: "Server", rig: Path, as_json: bool) -> None:
    setup = server.bench.setup
    instruments = {
        role: {"driver": getattr(setup, role), "address": address}
        for role, address in server.addresses.items()
    }
    if as_json:
        print_json({"simulated": True, "rig": str(rig), "seed": setup.seed, **instruments})
    else:
        fiber = f"{setup.fiber.gauge_length_m:g} m of {setup.fiber.diameter_um:g} um fibre"
        print(f"Emulated instruments, on {fiber} (simulated, seed {setup.seed}):")
        for role, instrument in instruments.items():
            print(
                f"  {role.replace('_', ' '):<10} {instrument['driver']:<7} {instrument['address']}"
            )
        print(printable(f"In another terminal: fiberpull run --rig {rig}"))
        print("Ctrl-C ends the emulators.")
    sys.stdout.flush()


def _tell_if_heard(text: str) -> None:
    """The instruments go on when whoever read their log has gone."""
    with contextlib.suppress(OSError):
        tell(text)
