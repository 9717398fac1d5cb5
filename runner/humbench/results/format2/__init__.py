"""What the records of run format 2 mean."""

FORMAT = 2
