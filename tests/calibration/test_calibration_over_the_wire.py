from pathlib import Path

import pytest
from over_the_wire import WEAK

from fiberpull.app import CalibrationRefused, Unattended, calibrations_of, open_rig
from fiberpull.app.rig import rig_from_table


@pytest.mark.realtime
def test_a_real_gauge_is_refused_until_calibrated_and_its_own_peak_is_corrected(
    make_emulated_rig, by_table
):
    simulator = WEAK | {"machine": WEAK["machine"] | {"gain_error": "3 %", "offset": "0.5 N"}}
    emulators = make_emulated_rig(load_cell="mark10", chamber="manual", simulator=simulator)
    method = {"specimens": 1, "loading": {"rate": "300 MPa/s"}}
    real = rig_from_table(emulators.table | {"emulated": False})
    with open_rig(real, operator=Unattended()) as rig:
        with pytest.raises(CalibrationRefused):
            rig.run(method, "wire.run")
        assert emulators.record().moved_s is None and not Path("wire.run").exists()
        by_table(rig, 1.03, masses_kg=(0, 0.2, 1, 2))
        study = rig.run(method, "wire.run")
    specimen, true_N = study.specimens[0], emulators.record().fibers[0]["break_load_N"]
    assert specimen.break_load_N == pytest.approx(true_N, rel=0.01)
    assert not any("peak" in flag for flag in specimen.flags)
    assert calibrations_of(study.run)[0].force_valid
