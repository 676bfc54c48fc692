"""Analyses of runs and tables, ready for the terminal, the window and the report."""
