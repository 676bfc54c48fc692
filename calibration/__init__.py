"""Force, travel and compliance calibration: the fits, the verdicts and the records."""
