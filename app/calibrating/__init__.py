"""Calibrating a rig, and putting its calibrations to use in a run."""
