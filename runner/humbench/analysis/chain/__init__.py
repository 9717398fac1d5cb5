"""What the bench measures of itself, and how a point uses that."""
