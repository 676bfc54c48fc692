"""Force, travel and compliance calibration."""
