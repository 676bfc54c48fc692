"""A simulated run of each released format. These files are never made again."""

import json
import shutil
import sqlite3
import struct
from contextlib import closing
from pathlib import Path

import pytest

from fiberpull.app import calibrations_of, open_run

FORMAT_1 = Path(__file__).parent.parent / "fixtures" / "run-format-1.fiberpull"


@pytest.fixture
def path():
    return Path(shutil.copy(FORMAT_1, "stored.fiberpull"))


def stored(path, kind):
    """Read as the manual describes the format, with none of our code."""
    with closing(sqlite3.connect(path)) as database:
        query = "SELECT specimen, data FROM entries WHERE kind = ? ORDER BY number"
        return database.execute(query, (kind,)).fetchall()


def test_format_1_opens_with_every_result_and_sample(path):
    run = open_run(path).run
    results = [json.loads(data) for _, data in stored(path, "specimen")]
    assert len(run.specimens) == len(results) >= 5
    for specimen, result in zip(run.specimens, results, strict=True):
        del result["status"], result["reason"]  # later entries change these
        assert specimen.to_json().items() >= result.items()
        pieces = [data for number, data in stored(path, "samples") if number == specimen.number]
        trace = run.trace(specimen.number)
        samples = zip(trace.time_s, trace.force_N, trace.position_mm, strict=True)
        assert list(samples) == list(struct.iter_unpack("<ddd", b"".join(pieces)))
    assert [s.status for s in run.specimens[:3]] == ["grip break", "excluded", "valid"]


def test_format_1_opens_with_its_method_rig_calibration_climate_and_log(path):
    study = open_run(path)
    run = study.run
    assert (run.method.sample, str(run.method.proof.level)) == ("Spool 17 ファイバ", "30 N")
    assert run.method.fiber.coating[0].modulus_GPa == 0.7
    assert (run.rig["laboratory"], run.operator, run.seed) == ("Laboratory 1", "Operator 1", 2)
    assert calibrations_of(run)[0].force.result.gain == pytest.approx(1 / 1.03, rel=1e-3)
    assert (len(run.climate), len(run.log)) == tuple(
        len(stored(path, kind)) for kind in ("climate", "log")
    )
    assert run.waited_s["conditioning 0"] >= 120
    assert study.passed and path.read_bytes() == FORMAT_1.read_bytes()


def test_format_1_is_verified_reported_exported_and_resumed(path, cli):
    assert cli("verify", path).status == 0
    assert cli("report", path, "--to", "report.html").status == 0
    assert cli("export", path, "--to", "csv").status == 0
    assert cli("exclude", path, 3, "--reason", "To be replaced").status == 0
    assert cli("run", "--resume", path, "--yes", "--json").json["passed"] is True
    assert cli("verify", path).status == 0
