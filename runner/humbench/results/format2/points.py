"""Kept until its users import from results.rounding."""

from humbench.results.rounding import rounded as rounded
