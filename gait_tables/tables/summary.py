"""A recording's typical values, and the flags that say how far to trust them."""

import datajoint as dj

from gait_tables.measuring.breaks import find_breaks
from gait_tables.measuring.quality import raise_flags, steps_to_compare, video_quality
from gait_tables.measuring.strides import add_mean_speed, steady_spans, summarise
from gait_tables.tables.schema import schema
from gait_tables.tables.walking_bouts import WalkingBout, fetch_steps, fetch_strides, fetch_view, view_of_a_file
from pose_pipeline.body.faults import Action
from pose_pipeline.skeleton import ANKLES, SIDES, Array
from pose_pipeline.tables import JointSequence, JointSource, Subject, TopDownPerson, VideoInfo
from pose_pipeline.tables.fault_rows import fetch_faults
from pose_pipeline.tables.schema import Key
from pose_pipeline.tables.stages import stage

SUMMARY_COLUMNS = """
    n_strides                        : int32    # left and right together
    cadence_spm = null               : float64
    speed_mps = null                 : float64
    step_length_m = null             : float64
    left_step_length_m = null        : float64
    right_step_length_m = null       : float64
    step_width_m = null              : float64
    stride_length_m = null           : float64
    stride_time_s = null             : float64
    stance_time_s = null             : float64
    swing_time_s = null              : float64
    single_support_s = null          : float64
    double_support_s = null          : float64  # both periods together
    step_length_asymmetry_pct = null : float64  # left minus right, over their mean
    step_time_asymmetry_pct = null   : float64
    stance_time_asymmetry_pct = null : float64
    stride_time_sd_s = null          : float64
    stride_length_sd_m = null        : float64
    camera_view = null               : enum('frontal', 'oblique', 'sagittal')
    ankle_confidence = null          : float64
    clipped_share = null             : float64  # of frames with a leg within 10 px of the edge
    swapped_share = null             : float64  # of frames whose legs were exchanged
    body_height_px = null            : float64
    no_height                        : bool
    rescaled                         : bool
    few_strides                      : bool
    irregular_strides                : bool
    frontal_view                     : bool
    low_ankle_confidence             : bool
    legs_clipped                     : bool
    many_swaps                       : bool
    small_in_picture                 : bool
    maybe_slow_motion = 0            : bool
    n_steady_steps = null            : int32
    n_unsteady_steps = null          : int32    # of starts and stops, which are left out of the values above
    n_breaks = 0                     : int32    # faults of the recording that split the walking
    no_scale = 0                     : bool     # nothing shows how far the person walks, so only timing is judged
    """


def measure_quality(key: Key, spans_s: Array, prosthetic_ankle: bool = False) -> Key:
    """How well a video shows these stretches. Of a motion file, only that a flat one shows the side."""
    lifting = JointSource.lifting_key(key)
    if not lifting:
        return {"camera_view": view} if (view := view_of_a_file(key)) else {}
    ankles = ANKLES
    if prosthetic_ankle:
        prosthesis, side = (Subject & key).fetch1("prosthesis", "affected_side")
        if prosthesis and side in SIDES:
            ankles = [ANKLES[SIDES.index(side)]]
    return video_quality(
        TopDownPerson.keypoints_of(lifting),
        (TopDownPerson & lifting).fetch1("legs_swapped"),
        (VideoInfo & key).fetch1("width_px", "height_px"),
        fetch_view(lifting, spans_s),
        spans_s,
        ankles,
    )


@stage("gait")
@schema
class GaitSummary(dj.Computed):
    """A recording's speed, cadence, lengths, times and asymmetries, with flags for what makes them doubtful.

    ``populate()`` fills it for each `WalkingBout` that found walking. Values are over the steady steps and strides,
    with left and right counting equally. Stance, swing and support times are medians, and the rest are means. A trial
    without a whole stride gets the pelvis's mean speed. Any other value that needs more strides, or a height that is
    missing, is null. Read the flags, from ``no_height`` to ``maybe_slow_motion``, before trusting a number.

    Examples
    --------
    >>> from gait_tables import tables
    >>> summary = (tables.GaitSummary & {"subject_id": "P001"}).fetch1()
    >>> print(f"{summary['stride_time_s']:.1f} s", bool(summary["few_strides"]))
    1.1 s False
    """

    definition = f"""
    # Typical values over the steady strides, and the quality flags. No walking, no row
    -> WalkingBout
    ---
    {SUMMARY_COLUMNS}"""

    @property
    def key_source(self) -> dj.expression.QueryExpression:
        return (WalkingBout & "n_bouts > 0").proj()

    def make(self, key: Key) -> None:
        spans_s, steps = WalkingBout.fetch_spans(key), fetch_steps(key)
        quality = measure_quality(key, spans_s)
        faults = fetch_faults(JointSequence.Fault & key)
        n_breaks = len(find_breaks(faults, spans_s))
        summary = summarise(fetch_strides(key), steps, steps_to_compare(quality), n_breaks) | quality
        to_scale, rescaled, height_m = (JointSequence & key).fetch1("to_scale", "rescaled", "stated_height_m")
        is_timed = WalkingBout.fetch_stopwatch(key) is not None
        if (to_scale or is_timed) and summary["speed_mps"] is None:
            summary = add_mean_speed(summary, WalkingBout.fetch_signals(key), steady_spans(spans_s, steps))
        no_scale = not is_timed and any(fault.action == Action.NO_LENGTHS for fault in faults)
        flags = raise_flags(summary, bool(to_scale or height_m), rescaled, no_scale)
        # `db recompute` calls this in a transaction of its own, which populate() does not allow.
        self.insert1(key | summary | flags, allow_direct_insert=True)
