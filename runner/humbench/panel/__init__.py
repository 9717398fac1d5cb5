"""The web pages of `humbench serve`. A bench is driven only through the command line."""
