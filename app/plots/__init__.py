"""Figures for files and reports."""
