"""From 3D joints to gait measurements and anomaly scores. The tables are in `gait_tables.tables`."""
