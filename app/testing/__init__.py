"""The pytest plugin: simulated and emulated rigs for other people's tests."""
