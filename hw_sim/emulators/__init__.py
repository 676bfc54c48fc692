"""Byte-level emulators of the instruments, all coupled to one simulated fibre and machine."""
