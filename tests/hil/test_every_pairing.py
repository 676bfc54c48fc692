"""The true stress rate with each stage and each load cell, and the level of a hold."""

import pytest


@pytest.mark.parametrize("stage", ["tic", "zaber"])
@pytest.mark.parametrize("load_cell", ["gsv3", "mark10", "scpi"])
def test_the_rate_is_within_one_percent(pull_on_the_bench, stage, load_cell):
    result, record = pull_on_the_bench(stage, load_cell)
    (specimen,), (truth,) = result.json["specimens"], record.fibers
    assert (result.status, specimen["status"]) == (0, "valid")
    assert truth["mean_stress_rate_MPa_s"] == pytest.approx(300, rel=0.01)
    assert specimen["stress_rate_MPa_s"] == pytest.approx(300, rel=0.01)
    assert specimen["break_load_N"] == pytest.approx(truth["break_load_N"], rel=0.005)


def test_a_proof_level_is_held(pull_on_the_bench):
    proof = {"level": "3 N", "hold": "0.5 s", "reference": False}
    result, _ = pull_on_the_bench("zaber", "mark10", kind="proof", proof=proof)
    (specimen,) = result.json["specimens"]
    assert specimen["hold_stress_GPa"] == pytest.approx(3 / 12.272, rel=0.01)
