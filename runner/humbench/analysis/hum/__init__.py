"""From a record of the detector to the hum in it."""
