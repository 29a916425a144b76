"""Hiding faces."""
