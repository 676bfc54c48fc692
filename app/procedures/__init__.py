"""Method files, the built-in tests and sequences."""
