"""PyVISA, made fit to stand behind `Link`."""
