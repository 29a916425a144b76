"""Gait curves with their uncertainty, and abnormal phases in time (Torres-Torres et al. 2025)."""
