"""The ways in which the application's work can end early."""

from ..drivers.errors import Fault


class InputError(ValueError):
    """A file, an option or a request is wrong. Nothing has moved because of it."""


class MachineFault(Fault):
    """Something went wrong on the rig. The stage has been stopped."""


class Stopped(RuntimeError):
    """The operator stopped the test."""
