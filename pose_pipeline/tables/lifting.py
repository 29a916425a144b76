"""The subject's 3D joints, lifted from one view or fitted to several."""

from dataclasses import asdict
from typing import Any, ClassVar

import datajoint as dj
import numpy as np

from pose_pipeline.body.faults import Action, Cause, Fault
from pose_pipeline.fitting.result import Footage, WalkFit, WalkFitter
from pose_pipeline.lifting.base import SHIPPED_WEIGHTS, Lifter
from pose_pipeline.models.registry import Registry
from pose_pipeline.skeleton import Joints3D, Keypoints2D
from pose_pipeline.tables.cameras import SameWalk, VideoLens
from pose_pipeline.tables.fault_rows import FAULT_COLUMNS, list_fault_rows
from pose_pipeline.tables.footage import fetch_footage, keypoints_to_lift
from pose_pipeline.tables.keypoints import TopDownPerson
from pose_pipeline.tables.recordings import Recording, Visit
from pose_pipeline.tables.schema import (
    METHOD_COLUMNS,
    PROVENANCE_COLUMNS,
    Key,
    LongComputed,
    MethodLookup,
    fetch_digest,
    key_of,
    provenance,
    schema,
)
from pose_pipeline.tables.selection import MethodSelection
from pose_pipeline.tables.stages import stage
from pose_pipeline.tables.tracking import fetch_tracks
from pose_pipeline.tables.videos import KeypointsOnly, VideoInfo
from pose_pipeline.tracking.base import list_boxes

_CONFIGS = "mmpose::body_3d_keypoint/"


@schema
class LiftingMethodLookup(MethodLookup):
    """The methods that lift 2D keypoints to 3D, that is, estimate the depth which one camera cannot see.

    `connect` adds the shipped rows, of which "whole-walk-1" is the default. `register_mmlab` adds a lab's own
    lifter.

    Examples
    --------
    >>> from pose_pipeline import tables as pose
    >>> (pose.LiftingMethodLookup & {"lifting_method": "temporal-2-path"}).fetch1("algorithm")
    'temporal'
    """

    definition = "lifting_method : varchar(48)" + METHOD_COLUMNS
    registry = Registry[Lifter](
        "lifting",
        {
            "whole-walk": "pose_pipeline.fitting.whole_walk:WholeWalk",
            "temporal": "pose_pipeline.lifting.temporal:TemporalLifter",
            "own-estimate": "pose_pipeline.lifting.own_estimate:OwnEstimate",
            "mmpose": "pose_pipeline.lifting.mmpose_lifter:MMPoseLifter",
        },
    )
    shipped: ClassVar = [
        ("whole-walk-1", "whole-walk", {"weights": SHIPPED_WEIGHTS}),
        ("temporal-2-path", "temporal", {"weights": SHIPPED_WEIGHTS, "follow_path": True}),
        ("temporal-2", "temporal", {"weights": SHIPPED_WEIGHTS}),
        ("blazepose-3d", "own-estimate", {}),
        (
            "videopose3d",
            "mmpose",
            {"config": _CONFIGS + "video_pose_lift/h36m/video-pose-lift_tcn-243frm-supv-cpn-ft_8xb128-200e_h36m.py"},
        ),
        (
            "motionbert",
            "mmpose",
            {"config": _CONFIGS + "motionbert/h36m/motionbert_dstformer-ft-243frm_8xb32-120e_h36m.py"},
        ),
    ]
    retired: ClassVar = {"temporal-1": "whole-walk-1"}


@schema
class LiftingMethod(MethodSelection):
    """A request to lift one set of 2D keypoints by one method. `LiftingPerson` computes only what is listed here.

    The commands add the default method, as does ``populate()`` after `select_default_methods`. Insert a row to run
    another beside it.

    Examples
    --------
    >>> from pose_pipeline import tables as pose
    >>> keypoints = (pose.TopDownPerson & {"subject_id": "V001"}).fetch1("KEY")
    >>> pose.LiftingMethod.insert1(keypoints | {"lifting_method": "blazepose-3d"})
    >>> pose.LiftingPerson.populate(keypoints)["success_count"]
    1
    """

    definition = """
    -> TopDownPerson
    -> LiftingMethodLookup
    """
    input_table = TopDownPerson
    lookup = LiftingMethodLookup

    @classmethod
    def wanted_inputs(cls) -> Any:
        return TopDownPerson.proj() - SameWalk.proj()


@stage("lifting", selection=LiftingMethod)
@schema
class LiftingPerson(LongComputed):
    """The subject's 19 landmarks in 3D, as one method estimates them from a video.

    ``populate()`` fills it for the rows of `LiftingMethod`. One camera cannot see size, so these are the metres of a
    person 1.70 m tall. `JointSequence` has them at the subject's own height. Go by ``times_s``, which need not be the
    video's frames. A whole-walk fit also fills the parts, with the path and the cameras.

    Examples
    --------
    >>> from pose_pipeline import tables as pose
    >>> (pose.LiftingPerson & {"subject_id": "V001"}).fetch1("keypoints_3d").shape[1:]
    (19, 3)
    """

    definition = (
        """
    # 3D joints around the pelvis, as if the subject were 1.70 m tall
    -> LiftingMethod
    ---
    times_s         : <blob>  # (frames,)
    keypoints_3d    : <blob>  # (frames, 19, 3) metres: x away from the camera, y left, z up
    keypoints_valid : <blob>  # (frames, 19)
    """
        + PROVENANCE_COLUMNS
    )

    class Fit(dj.Part):
        """The path that a whole-walk fit found, or why it fell back on the lifter alone.

        Examples
        --------
        >>> from pose_pipeline import tables as pose
        >>> (pose.LiftingPerson.Fit & {"subject_id": "V001"}).fetch1("pelvis_m").shape[1:]
        (3,)
        """

        definition = """
        # After a fallback there is no path
        -> master
        ---
        fallback_reason = null : varchar(255)
        camera_moved = null    : bool     # it panned or followed, or the floor was a treadmill's belt
        length_spread = null   : float64  # the relative standard deviation that views and lenses leave in lengths
        pelvis_m = null        : <blob>   # (frames, 3) over the floor, with the camera above the origin facing x
        sight_rad = null       : <blob>   # (frames,) from the floor's x to the x of keypoints_3d
        path_source = null     : enum('picture', 'floor', 'legs')  # what shows how far the person walks
        camera_m = null        : <blob>   # (frames, 3) over the floor, where that showed the camera's way
        """

    class View(dj.Part):
        """One camera of a whole-walk fit. View 1 is the recording's own, and the others are of `SameWalk`.

        Examples
        --------
        >>> from pose_pipeline import tables as pose
        >>> (pose.LiftingPerson.View & {"subject_id": "V001"}).fetch1("lens_source")
        'assumed'
        """

        definition = """
        -> master
        view_id              : int16
        ---
        view_recording_id    : char(16)
        view_top_down_method : varchar(48)
        lens_source          : enum('camera', 'fov', 'metadata', 'assumed', 'background')
        fov_deg              : float64  # as fitted, across the picture's longer side
        lens_spread          : float64  # the relative standard deviation of the focal length
        camera_height_m      : float64  # as if the subject were 1.70 m tall
        tilt_deg             : float64  # downward
        roll_deg             : float64  # clockwise, seen from behind the camera
        from_frontal_deg     : float64  # 0 from the front or back, and 90 from the side
        time_offset_s        : float64  # this video's time at view 1's first frame
        misfit_share         : float64  # the usual distance from keypoint to fitted landmark, in body heights
        """

    class Motion(dj.Part):
        """How one camera turned and zoomed while the subject was in view, as the background shows it.

        A video with too little background has no row, and neither have keypoints without their video.

        Examples
        --------
        >>> from pose_pipeline import tables as pose
        >>> rows = (pose.LiftingPerson.Motion & {"subject_id": "V001"}).to_dicts()
        """

        definition = """
        -> master
        view_id      : int16
        ---
        sampled_s    : <blob>  # (samples,)
        turn_deg     : <blob>  # (samples, 3) to the left, upward and anticlockwise, since the first
        zoom         : <blob>  # (samples,) since the first
        doubt_deg    : <blob>  # (samples,) of half a second's turn; NaN where it is not known
        floor_seen   : <blob>  # (samples,)
        carried      : bool    # near things pass far ones
        """

    class Fault(dj.Part):
        """A fault that screening found in the 2D keypoints before they were lifted. `JointSequence.Fault` has all.

        Examples
        --------
        >>> from pose_pipeline import tables as pose
        >>> len(pose.LiftingPerson.Fault & {"subject_id": "V001"})
        0
        """

        definition = FAULT_COLUMNS

    @property
    def key_source(self) -> Any:
        """A walk waits for the keypoints of all its videos."""
        return LiftingMethod.proj().restrict(dj.Not(SameWalk.mains_lacking(TopDownPerson)), semantic_check=False)

    def input_digest(self, key: Key) -> str:
        sources = _fetch_sources(key)
        lenses = (VideoLens & [key_of(Recording, source) for source in sources]).to_dicts(order_by="KEY")
        return "".join(fetch_digest(TopDownPerson & source, "keypoints") for source in sources) + repr(lenses)

    def compute(self, key: Key) -> Key:
        lifter = LiftingMethodLookup.load(key)
        if not isinstance(lifter, WalkFitter):
            keypoints, faults = keypoints_to_lift(key)
            return provenance(lifter) | _pack_joints(lifter.lift(keypoints)) | {"Fault": list_fault_rows(faults)}
        sources = _fetch_sources(key)
        first, faults = fetch_footage(key)
        footage = [first, *(fetch_footage(source)[0] for source in sources[1:])]
        fit = lifter.fit(footage)
        if not fit.has_scale:
            faults.append(Fault(Cause.NO_PATH, Action.NO_LENGTHS, *first.keypoints.times_s[[0, -1]].tolist()))
        motions = [
            one.motion.describe() | {"view_id": number} for number, one in enumerate(footage, start=1) if one.motion
        ]
        views = [
            {"view_id": number, "view_recording_id": source["recording_id"]}
            | {"view_top_down_method": source["top_down_method"]}
            | asdict(view)
            for number, (source, view) in enumerate(zip(sources, fit.views, strict=False), start=1)
        ]
        path = {name: getattr(fit, name) for name in self.Fit.heading.secondary_attributes}
        parts = {"Fit": [path], "View": views, "Motion": motions, "Fault": list_fault_rows(faults)}
        return provenance(lifter) | _pack_joints(fit.joints) | parts

    @classmethod
    def joints_of(cls, key: Key) -> Joints3D:
        """Around the pelvis, with x along the line of sight."""
        return Joints3D(*(cls & key).fetch1("times_s", "keypoints_3d"))

    @classmethod
    def fetch_placed_joints(cls, key: Key) -> Joints3D:
        """Along their path over the floor if that was fitted, and else around the pelvis."""
        paths = (cls.Fit & key).proj("pelvis_m", "sight_rad").to_dicts() or [{}]
        pelvis_m, sight_rad = paths[0].get("pelvis_m"), paths[0].get("sight_rad")
        return WalkFit(cls.joints_of(key), pelvis_m=pelvis_m, sight_rad=sight_rad).over_the_floor()

    @classmethod
    def fetch_fit(cls, key: Key) -> Key | None:
        """The plain columns of `Fit`, with the rows of `View` under "views". None for a method that fits nothing."""
        rows = (cls.Fit & key).proj("fallback_reason", "camera_moved", "path_source", "length_spread").to_dicts()
        return rows[0] | {"views": (cls.View & key).to_dicts(order_by="view_id")} if rows else None

    @classmethod
    def forget_fits(cls, restriction: Any) -> None:
        """Delete whole-walk fits and all below them, within the caller's transaction. Their methods stay selected."""
        if keys := (cls.Fit & restriction).keys():
            (cls & keys).delete(transaction=False, prompt=False)


def _forget_stale_fits(keypoints: Key) -> None:
    """Delete the fits in which an earlier run of a TopDownPerson's method served as a further view."""
    used = {"view_recording_id": keypoints["recording_id"], "view_top_down_method": keypoints["top_down_method"]}
    LiftingPerson.forget_fits((LiftingPerson.View & key_of(Visit, keypoints) & used & "view_id > 1").keys())


TopDownPerson.on_insert.append(_forget_stale_fits)


def _fetch_sources(key: Key) -> list[Key]:
    """The keys in TopDownPerson of all views of a walk: by the same method if that was run, or else the preferred."""
    sources = [key_of(TopDownPerson, key)]
    for video in SameWalk.fetch_others(key):
        alike = TopDownPerson.fetch_preferred(video | {"top_down_method": key["top_down_method"]})
        if source := alike or TopDownPerson.fetch_preferred(video):
            sources.append(source)
    return sources


def _pack_joints(joints: Joints3D) -> Key:
    positions_m = joints.positions_m.astype(np.float32)
    return {"times_s": joints.times_s, "keypoints_3d": positions_m, "keypoints_valid": joints.valid}
