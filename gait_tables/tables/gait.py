"""The gait methods, and the phases, angles and speeds that they find."""

from collections.abc import Callable
from dataclasses import fields
from typing import Any, ClassVar

from gait_tables.measuring.events import RULE_LAGS_S
from gait_tables.tables.schema import schema
from gait_tables.transformer.base import SHIPPED_GAIT_WEIGHTS, SHIPPED_WINDOW_STRIDE_FRAMES, GaitEstimator, GaitSignals
from pose_pipeline.models.registry import Registry
from pose_pipeline.tables import JointSequence
from pose_pipeline.tables.schema import METHOD_COLUMNS, PROVENANCE_COLUMNS, Key, LongComputed, MethodLookup, provenance
from pose_pipeline.tables.selection import MethodSelection
from pose_pipeline.tables.stages import stage


@schema
class GaitMethodLookup(MethodLookup):
    """The methods that find gait phases, angles and speeds in 3D joints.

    `connect` adds the shipped rows, of which "transformer-1" is the default. "geometry" uses plain rules and no
    network. `TrainedModel` adds a lab's own.

    Examples
    --------
    >>> from gait_tables import tables
    >>> (tables.GaitMethodLookup & {"gait_method": "transformer-1"}).fetch1("algorithm")
    'network'
    """

    definition = "gait_method : varchar(48)" + METHOD_COLUMNS
    registry = Registry[GaitEstimator](
        "gait",
        {
            "network": "gait_tables.transformer.estimator:NetworkGait",
            "geometry": "gait_tables.transformer.geometric:GeometricGait",
        },
    )
    shipped: ClassVar = [
        ("transformer-1", "network", {"weights": SHIPPED_GAIT_WEIGHTS, "window_stride": SHIPPED_WINDOW_STRIDE_FRAMES}),
        ("mlp-1", "network", {"weights": "mlp-1.safetensors", "window_stride": 90}),
        ("geometry", "geometry", {f"{kind}_lag_s": lag_s for kind, lag_s in RULE_LAGS_S.items()}),
    ]


@schema
class GaitMethod(MethodSelection):
    """A request to analyse one `JointSequence` by one method. `GaitPhase` computes only what is listed here.

    The commands add the default method, as does ``populate()`` after `select_default_methods`. Insert a row to run
    another beside it.

    Examples
    --------
    >>> from gait_tables import tables
    >>> from pose_pipeline import tables as pose
    >>> sequence = (pose.JointSequence & {"subject_id": "P001"}).fetch1("KEY")
    >>> tables.GaitMethod.insert1(sequence | {"gait_method": "geometry"})
    >>> tables.GaitPhase.populate(sequence)["success_count"]
    1
    """

    definition = """
    -> JointSequence
    -> GaitMethodLookup
    """
    input_table = JointSequence
    lookup = GaitMethodLookup
    on_select: ClassVar[list[Callable[[Any], None]]] = []  # each brings later results of these recordings up to date

    @classmethod
    def select_missing(cls, recordings: Any, method: str | None = None) -> None:
        super().select_missing(recordings, method)
        for update in cls.on_select:
            update(recordings)

    @classmethod
    def select_for(cls, key: Key, method: str | None = None) -> Key:
        key = super().select_for(key, method)
        for update in cls.on_select:
            update(key)
        return key


@stage("gait", selection=GaitMethod)
@schema
class GaitPhase(LongComputed):
    """Joint angles, foot and pelvis motion, and the place in the gait cycle, at 30 Hz over a whole recording.

    ``populate()`` fills it for the rows of `GaitMethod`. It covers standing and turning too: `WalkingBout` says when
    the person walks. Its hip and knee angles are the gait method's own estimates, which nothing later uses. The angles
    of reports, overlays and exports come from the joints: see `GaitCycles`.

    Examples
    --------
    >>> from gait_tables import tables
    >>> times_s, knees_deg = (tables.GaitPhase & {"subject_id": "P001"}).fetch1("times_s", "knee_flexion_deg")
    >>> knees_deg.shape  # left and right
    (240, 2)
    """

    definition = (
        """
    # Signals at 30 Hz. Pairs are left, right. Lengths are true only if the JointSequence is to_scale
    -> GaitMethod
    ---
    times_s                : <blob>  # (frames,)
    phase_rad              : <blob>  # (frames, 4) left down, right up, right down, left up; 0 at the event
    residual               : <blob>  # (frames,) of the phase smoother; near 0 when walking
    hip_flexion_deg        : <blob>  # (frames, 2)
    knee_flexion_deg       : <blob>  # (frames, 2)
    ankle_dorsiflexion_deg : <blob>  # (frames, 2) NaN where the foot was not seen
    foot_position_m        : <blob>  # (frames, 2) ahead of the pelvis
    foot_aside_m           : <blob>  # (frames, 2) to the left of the pelvis
    foot_velocity_mps      : <blob>  # (frames, 2)
    pelvis_velocity_mps    : <blob>  # (frames,)
    turn_rate_dps          : <blob>  # (frames,)
    """
        + PROVENANCE_COLUMNS
    )

    def input_digest(self, key: Key) -> str:
        return JointSequence.digest(key)

    def compute(self, key: Key) -> Key:
        estimator = GaitMethodLookup.load(key)
        joints = JointSequence.joints_of(key, with_guesses=True)
        signals = estimator.estimate(joints, (JointSequence & key).fetch1("stated_height_m"))
        return vars(signals) | provenance(estimator)

    @classmethod
    def fetch_signals(cls, key: Key) -> GaitSignals:
        return GaitSignals(*(cls & key).fetch1(*(field.name for field in fields(GaitSignals))))
