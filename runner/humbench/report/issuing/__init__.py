"""What turns a run into a report that a lab can issue."""
