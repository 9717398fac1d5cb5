"""Results: opening runs, verifying them, and what each format's records mean."""
