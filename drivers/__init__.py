"""Instrument interfaces, transports and one module for each instrument."""
