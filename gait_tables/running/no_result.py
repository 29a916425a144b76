"""The recordings that were analysed to the end and gave nothing, and why. Plain SQL, so that `status` is quick."""

from typing import Any

from gait_tables.cohort.views import GAIT_SCHEMA, POSE_SCHEMA, RECORDING_KEY
from pose_pipeline.database.plain import Run

NO_STRIDES = "no walking was found: it takes a whole stride in a straight line, with both legs in view."
_TRACKING_KEY = f"{RECORDING_KEY}, tracking_method"
_ANNOTATIONS = f"{POSE_SCHEMA}.person_bbox_valid"
_OTHER_ACTIVITIES = "GROUP_CONCAT(DISTINCT REPLACE(activity, 'backward', 'backward walking') SEPARATOR ' and ')"
# Of several causes, the one from the latest stage counts.
_CAUSES = f"""
    SELECT {RECORDING_KEY}, 1 AS place, COALESCE(
        CONCAT('it shows ', {_OTHER_ACTIVITIES}, ', and only level forward walking is measured.'), '{NO_STRIDES}'
    ) AS message
    FROM {GAIT_SCHEMA}.__walking_bout
    LEFT JOIN {GAIT_SCHEMA}.__walking_bout__left_out USING ({RECORDING_KEY}, joint_source, gait_method)
    WHERE n_bouts = 0 GROUP BY {RECORDING_KEY}
    UNION ALL SELECT {RECORDING_KEY}, 2, CONCAT(annotated_by, ' marked ',
        IF(finding = 'absent', 'the subject as absent.', 'its tracking as invalid.'))
    FROM {_ANNOTATIONS} WHERE finding <> 'subject'
    UNION ALL SELECT {RECORDING_KEY}, 3, reason FROM {POSE_SCHEMA}.__subject_suggestion
    WHERE verdict = 'no_walking'"""
# A tracking that is queued, that waits for annotation, or whose subject is yet to be measured.
_UNDER_WAY = f"""
    SELECT {RECORDING_KEY} FROM {POSE_SCHEMA}.tracking_bbox_method
    LEFT JOIN {POSE_SCHEMA}.__subject_suggestion USING ({_TRACKING_KEY})
    LEFT JOIN {_ANNOTATIONS} USING ({_TRACKING_KEY})
    WHERE finding = 'subject' OR (finding IS NULL AND NOT verdict <=> 'no_walking')"""


def without_result(run_as_dicts: Run, in_scope: str) -> list[dict[str, Any]]:
    """Each one's key, ``file_name`` and ``message``. `in_scope` is SQL on ``subject_id``."""
    rows = run_as_dicts(
        f"""SELECT {RECORDING_KEY}, file_name, message FROM ({_CAUSES}) AS causes
        JOIN {POSE_SCHEMA}.recording USING ({RECORDING_KEY})
        WHERE {in_scope} AND ({RECORDING_KEY}) NOT IN (SELECT {RECORDING_KEY} FROM {GAIT_SCHEMA}.__walking_bout
            WHERE n_bouts > 0) AND (place = 1 OR ({RECORDING_KEY}) NOT IN ({_UNDER_WAY}))
        ORDER BY subject_id, file_name, place DESC"""
    )
    return list({(row["subject_id"], row["recording_id"]): row for row in rows}.values())
