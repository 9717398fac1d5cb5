"""Results across benches: a database that indexes run folders, and can be rebuilt from them."""
