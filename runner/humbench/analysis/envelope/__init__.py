"""From a signal analyzer's I/Q record to the hum in it."""
