"""The assessment on real patients, controls and acted gaits, and on simulated deviations. Real video is in `real`."""
