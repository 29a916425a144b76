"""From 3D joints to gait measurements and anomaly scores. The tables are in `gait_tables.tables`."""

import pose_pipeline  # noqa: F401  It silences a needless warning of DataJoint's, so it must come first.
