"""What it takes for a person to work instruments, and to steer a run."""
