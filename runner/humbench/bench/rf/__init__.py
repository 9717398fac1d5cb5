"""The RF side: the levels, and the instruments that receive the hum."""
