"""SCTE 16 clauses 8 to 10, their order, and the safe state."""
