"""Fitting one body, its path and the cameras to a whole walk. docs/cameras.md gives the method."""
