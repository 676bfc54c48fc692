"""Fibre and machine physics, simulated devices and wire-level emulators."""
