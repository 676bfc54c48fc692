"""The run file, import, export and reports."""
