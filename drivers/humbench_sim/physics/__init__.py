"""The bench as a physical model."""
