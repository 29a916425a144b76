"""The cohort views. Their names and columns are public: add to them, and never rename."""

from pose_pipeline.database.plain import POSE_SCHEMA, Run

GAIT_SCHEMA, VIEW_SCHEMA = "gaitpipe_gait", "gaitpipe"
SCHEMAS = (POSE_SCHEMA, GAIT_SCHEMA)

SUBJECT_COLUMNS = ("project", "subject_group", "diagnosis", "sex", "birth_year", "affected_side", "prosthesis")
VISIT_COLUMNS = ("visit_date", "height_m", "mass_kg", "walking_aid", "walking_condition")

RECORDING_KEY = "subject_id, visit_id, recording_id"
SOURCE_KEY = f"{RECORDING_KEY}, joint_source"
GAIT_KEY = f"{SOURCE_KEY}, gait_method"
ANOMALY_KEY = f"{GAIT_KEY}, anomaly_method"
_WHO = ", ".join([RECORDING_KEY, *SUBJECT_COLUMNS, *VISIT_COLUMNS])
_WITH_WHO = f"JOIN {POSE_SCHEMA}.visit USING (subject_id, visit_id) JOIN {POSE_SCHEMA}.subject USING (subject_id)"
_METHOD = "CONCAT(joint_source, '/', gait_method) AS method, joint_source, gait_method"
_ANOMALY_METHOD = (
    "CONCAT(joint_source, '/', gait_method, '/', anomaly_method) AS method, joint_source, gait_method, anomaly_method"
)
_SUMMARY = """
    n_strides, cadence_spm, speed_mps, step_length_m, left_step_length_m, right_step_length_m, step_width_m,
    stride_length_m, stride_time_s, stance_time_s, swing_time_s, single_support_s, double_support_s,
    step_length_asymmetry_pct, step_time_asymmetry_pct, stance_time_asymmetry_pct, stride_time_sd_s, stride_length_sd_m,
    camera_view, ankle_confidence, clipped_share, swapped_share, body_height_px, no_height, rescaled, few_strides,
    irregular_strides, frontal_view, low_ankle_confidence, legs_clipped, many_swaps, small_in_picture,
    maybe_slow_motion"""
_STRIDE = """
    bout_id, stride_id, side, down_s, stride_time_s, cadence_spm, stance_time_s, swing_time_s, single_support_s,
    double_support_s, speed_mps, stride_length_m, step_length_m"""

# One result for each recording: from the tracking that shows the subject longest, then by the lookups' preferences.
_CHOSEN_GAIT = f"""
    SELECT {GAIT_KEY} FROM (
        SELECT {GAIT_KEY}, ROW_NUMBER() OVER (
            PARTITION BY {RECORDING_KEY}
            ORDER BY frames_detected DESC, top_down.preference, lifting.preference, gait.preference,
                joint_source, gait_method
        ) AS place
        FROM {GAIT_SCHEMA}.__gait_summary
        JOIN {POSE_SCHEMA}.joint_source USING ({SOURCE_KEY})
        JOIN {GAIT_SCHEMA}.`#gait_method_lookup` AS gait USING (gait_method)
        LEFT JOIN {POSE_SCHEMA}.__detected_frames USING ({RECORDING_KEY}, tracking_method)
        LEFT JOIN {POSE_SCHEMA}.`#top_down_method_lookup` AS top_down USING (top_down_method)
        LEFT JOIN {POSE_SCHEMA}.`#lifting_method_lookup` AS lifting USING (lifting_method)
    ) AS ranked WHERE place = 1"""
_CHOSEN_ANOMALY = f"""
    SELECT {ANOMALY_KEY} FROM (
        SELECT {ANOMALY_KEY},
            ROW_NUMBER() OVER (PARTITION BY {RECORDING_KEY} ORDER BY preference, anomaly_method) AS place
        FROM ({_CHOSEN_GAIT}) AS chosen_gait
        JOIN {GAIT_SCHEMA}.__anomaly_score USING ({GAIT_KEY})
        JOIN {GAIT_SCHEMA}.`#anomaly_method_lookup` USING (anomaly_method)
    ) AS ranked_anomaly WHERE place = 1"""

# By name: the columns, the table, and what else to join.
_GAIT_VIEWS = {
    "gait_summary": (
        f"source_kind, {_SUMMARY}",
        "__gait_summary",
        f"JOIN (SELECT {SOURCE_KEY}, source_kind FROM {POSE_SCHEMA}.__joint_sequence) AS kinds USING ({SOURCE_KEY})",
    ),
    "strides": (_STRIDE, "__walking_bout__stride", ""),
    "steps": ("bout_id, step_id, side, down_s, step_time_s, step_length_m, step_width_m", "__walking_bout__step", ""),
}
_ANOMALY_VIEWS = {
    "joint_anomalies": ("joint, score, noise_floor, floor_ratio, flagged", "__anomaly_score__joint", ""),
    "anomaly_summary": (
        "n_assessed, n_flagged, worst_floor_ratio, partial_gps_deg, gps_angles",
        "__anomaly_score",
        f"LEFT JOIN {GAIT_SCHEMA}.__normative_twin USING ({ANOMALY_KEY})",
    ),
}
_RECORDINGS = f"""
    SELECT {_WHO}, file_name, imported_at,
        IF(EXISTS (SELECT 1 FROM {POSE_SCHEMA}.video AS v WHERE (v.subject_id, v.visit_id, v.recording_id)
            = (recording.subject_id, recording.visit_id, recording.recording_id)), 'video', 'motion file') AS file_kind,
        CONCAT(joint_source, '/', gait_method) AS method
    FROM {POSE_SCHEMA}.recording AS recording {_WITH_WHO}
    LEFT JOIN ({_CHOSEN_GAIT}) AS chosen USING ({RECORDING_KEY})"""


def _views() -> dict[str, str]:
    views = {"subjects": f"SELECT subject_id, {', '.join(SUBJECT_COLUMNS)} FROM {POSE_SCHEMA}.subject"}
    for group, method, chosen, key in (
        (_GAIT_VIEWS, _METHOD, _CHOSEN_GAIT, GAIT_KEY),
        (_ANOMALY_VIEWS, _ANOMALY_METHOD, _CHOSEN_ANOMALY, ANOMALY_KEY),
    ):
        for name, (columns, table, more) in group.items():
            select, result = f"SELECT {_WHO}, {method}, {columns}", f"{GAIT_SCHEMA}.{table}"
            views[f"{name}_all_methods"] = f"{select} FROM {result} {_WITH_WHO} {more}"
            views[name] = f"{select} FROM ({chosen}) AS chosen {_WITH_WHO} JOIN {result} USING ({key}) {more}"
    return views | {"recordings": _RECORDINGS}


VIEWS = _views()


def create_views(run: Run) -> None:
    """With the invoker's rights, so that they outlive the account that made them."""
    run(f"CREATE DATABASE IF NOT EXISTS `{VIEW_SCHEMA}` CHARACTER SET utf8mb4")
    for name, query in VIEWS.items():
        run(f"CREATE OR REPLACE SQL SECURITY INVOKER VIEW `{VIEW_SCHEMA}`.`{name}` AS {query}")
