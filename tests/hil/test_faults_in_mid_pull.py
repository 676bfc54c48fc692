"""Each fault of an instrument or its wire, through the whole application."""

import re

import pytest
from over_the_wire import (
    MID_PULL_N,
    TIGHT,
    assert_interrupted_with_its_data,
    run_arguments,
    wait_for,
)

pytestmark = pytest.mark.realtime

TIC, ZABER = {"stage": "tic"}, {"stage": "zaber"}
GSV3, MARK10, SCPI = ({"load_cell": name} for name in ("gsv3", "mark10", "scpi"))


@pytest.mark.parametrize(
    ("choices", "role", "kind", "cause"),
    [
        (ZABER | MARK10, "stage", "cable", "Zaber.* does not reply"),
        (TIC | SCPI, "load_cell", "unplugged", "load cell .*(connection|reply)"),
        (TIC | MARK10 | {"chamber": "watlow"}, "chamber", "unplugged", "chamber .*connection"),
        (TIC | MARK10, "stage", "late", "Tic.* does not reply"),
        (TIC | GSV3, "load_cell", "garbled", "GSV-3.* garbled"),
        (ZABER | MARK10, "load_cell", "missing", "load cell .*silent"),
        (ZABER | SCPI, "load_cell", "frozen", "frozen"),
        (TIC | MARK10, "load_cell", "overload", "overload"),
        (TIC | MARK10, "stage", "limit-switch", "limit switch"),
        (ZABER | MARK10, "stage", "stall", "stalled"),
        (TIC | MARK10, "stage", "restart", "restarted"),
        (TIC | MARK10 | {"chamber": "espec"}, "chamber", "alarm", "alarm"),
    ],
    ids=lambda value: "-".join(value.values()) if isinstance(value, dict) else value.split()[0],
)
def test_the_stage_stops_the_cause_is_named_and_the_data_are_kept(
    cli, make_emulated_rig, choices, role, kind, cause
):
    rig = make_emulated_rig(**{"chamber": "manual", **choices}, simulator=TIGHT)
    rig.inject(role, kind, at_N=MID_PULL_N)
    result = cli(*run_arguments(rig, specimens=3))
    ended = rig.record()
    assert result.status == 3, result.stderr
    assert ended.struck_s is not None, result.stderr
    assert re.search(f"Fault: .*{cause}", result.stderr), result.stderr
    assert [specimen["status"] for specimen in result.json["specimens"]] == ["interrupted"]
    run = assert_interrupted_with_its_data(0.8 * MID_PULL_N)
    assert (run.state, bool(re.search(cause, run.reason))) == ("fault", True)
    # It neither went on to the break nor returned for another fibre.
    stood = wait_for(rig, lambda record: record.time_s > ended.moved_s + 0.4)
    assert stood.moved_s < ended.moved_s + 0.2
    assert stood.force_N >= MID_PULL_N
    assert [fiber["break_load_N"] for fiber in stood.fibers] == [None]
