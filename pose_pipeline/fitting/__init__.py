"""Fitting one body, its path and the cameras to a whole walk. docs/whole-walk-fit.md gives the method."""
