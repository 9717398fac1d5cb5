"""What people read afterwards: reports, charts and comparisons."""
