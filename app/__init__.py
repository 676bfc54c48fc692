"""The application, and the Python API for scripts.

Each name is imported when it is first used, so that the command line starts quickly.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .calibrating.embedded import calibrations_of as calibrations_of
    from .calibrating.guide import Guide as Guide
    from .calibrating.in_force import Calibrations as Calibrations
    from .calibrating.moving import calibrate_compliance as calibrate_compliance
    from .calibrating.moving import calibrate_travel as calibrate_travel
    from .calibrating.study import CalibrationStudy as CalibrationStudy
    from .calibrating.study import list_calibrations as list_calibrations
    from .calibrating.study import open_calibration as open_calibration
    from .calibrating.table import calibrate_force_from_table as calibrate_force_from_table
    from .calibrating.weighing import calibrate_force as calibrate_force
    from .calibrating.weighing import check_force as check_force
    from .connection import Connection as Connection
    from .connection import open_rig as open_rig
    from .errors import CalibrationRefused as CalibrationRefused
    from .errors import InputError as InputError
    from .errors import MachineFault as MachineFault
    from .errors import Stopped as Stopped
    from .procedures.method import Method as Method
    from .procedures.method_file import load_method as load_method
    from .procedures.operator import Operator as Operator
    from .procedures.operator import Unattended as Unattended
    from .procedures.script import MountedSpecimen as MountedSpecimen
    from .procedures.script import Script as Script
    from .records.run import Run as Run
    from .records.specimen import Specimen as Specimen
    from .records.trace import Trace as Trace
    from .studies.run import RunStudy as RunStudy
    from .studies.run import open_run as open_run

_MODULES = {
    "Connection": "connection",
    "open_rig": "connection",
    "InputError": "errors",
    "MachineFault": "errors",
    "Stopped": "errors",
    "Method": "procedures.method",
    "load_method": "procedures.method_file",
    "Operator": "procedures.operator",
    "Unattended": "procedures.operator",
    "MountedSpecimen": "procedures.script",
    "Script": "procedures.script",
    "Run": "records.run",
    "Specimen": "records.specimen",
    "Trace": "records.trace",
    "RunStudy": "studies.run",
    "open_run": "studies.run",
    "Calibrations": "calibrating.in_force",
    "CalibrationStudy": "calibrating.study",
    "Guide": "calibrating.guide",
    "calibrate_compliance": "calibrating.moving",
    "calibrate_force": "calibrating.weighing",
    "calibrate_force_from_table": "calibrating.table",
    "calibrate_travel": "calibrating.moving",
    "calibrations_of": "calibrating.embedded",
    "check_force": "calibrating.weighing",
    "list_calibrations": "calibrating.study",
    "open_calibration": "calibrating.study",
    "CalibrationRefused": "errors",
}
__all__ = list(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f".{_MODULES[name]}", __name__), name)


def __dir__() -> list[str]:
    return sorted(__all__)
