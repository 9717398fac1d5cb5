"""Hum modulation by SCTE 16 2018, from a YAML plan to a verdict. The functions are in `api`."""
