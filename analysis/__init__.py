"""Pure functions on arrays: no files, no Qt, no hardware."""
