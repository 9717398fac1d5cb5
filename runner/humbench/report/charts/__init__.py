"""What each chart shows, and its drawing."""
