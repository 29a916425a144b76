"""The HTML report of one recording."""
