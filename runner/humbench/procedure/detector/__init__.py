"""What only a chain with an AM detector needs."""
