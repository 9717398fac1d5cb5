"""The power side: what is on, the current through the DUT, the watch and the safe state."""
