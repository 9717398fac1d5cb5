"""Many units on one calibration."""
