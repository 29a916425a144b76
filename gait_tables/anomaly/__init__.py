"""Joint-level anomaly scores and the normative twin."""
