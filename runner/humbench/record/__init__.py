"""The bytes of a run folder: journal, traces, exchanges, manifest, signature."""
