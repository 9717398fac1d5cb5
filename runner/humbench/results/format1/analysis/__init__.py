"""Pure functions on numbers and arrays: formulas, estimators, uncertainty, verdicts."""
