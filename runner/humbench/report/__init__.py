"""What people read: the console and the file formats."""
