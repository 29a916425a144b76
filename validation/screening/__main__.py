"""Faults of the recording: in damaged files, seeded into real healthy walks, and looked for in undamaged patients."""

from gait_tables import tables
from validation.common import data_folder, fresh_gaitpipe
from validation.screening import damaged, seeded, undamaged

if __name__ == "__main__":
    data = data_folder(__doc__)
    with fresh_gaitpipe() as gaitpipe:
        damaged.publish(gaitpipe, data / "check" / "damaged")
        tables.connect()
        undamaged.publish(data / "check")
        seeded.publish([*seeded.seed_motion_files(data), *seeded.seed_keypoints(data), *seeded.seed_videos(data)])
