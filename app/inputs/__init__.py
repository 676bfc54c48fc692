"""Readers for the files that people write and save."""
