"""The live hardware. It knows no clause of the standard."""
