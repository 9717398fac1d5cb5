"""The run folder: journal, traces, results, verification."""
