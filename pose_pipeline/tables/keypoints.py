"""The subject's 2D keypoints."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, ClassVar, Protocol, runtime_checkable

import datajoint as dj
import numpy as np

from pose_pipeline.body.timeseries import nan_mean
from pose_pipeline.errors import GaitpipeError, Remedy
from pose_pipeline.formats.base import FoundKeypoints
from pose_pipeline.keypoints.base import CrowdAware, SubjectKeypoints, TopDownEstimator
from pose_pipeline.keypoints.corrected import with_corrections
from pose_pipeline.keypoints.imported import pick_subject
from pose_pipeline.keypoints.neighbours import list_clear_spans
from pose_pipeline.keypoints.swaps import repair_swaps
from pose_pipeline.models.registry import Registry
from pose_pipeline.skeleton import ANKLES, SIDES, Array, Keypoints2D
from pose_pipeline.tables.person import BestDetectedFrames, DetectedFrames, PersonBbox
from pose_pipeline.tables.recordings import Recording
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
from pose_pipeline.tables.tracking import IMPORTED, fetch_tracks
from pose_pipeline.tables.videos import KeypointFile, KeypointsOnly, Video, VideoInfo, holds_keypoints
from pose_pipeline.tracking.selection import walking_judge

CORRECTED = "corrected"
_AT_30_HZ = "blazepose-full-30hz"
_THINNED_FROM_FPS = 47  # every second frame then still gives 24 a second. The later stages work at 30 Hz anyway
_CONFIGS = "mmpose::body_2d_keypoint/"


@runtime_checkable
class KeypointRefiner(Protocol):
    """A top-down method that refines keypoints which exist already, where a `TopDownEstimator` looks at pictures."""

    def refine(self, key: Key, boxes_px: Array) -> SubjectKeypoints:
        """For the key of a `TopDownMethod`, and the subject's (frames, 4) boxes."""


@schema
class TopDownMethodLookup(MethodLookup):
    """The methods that find the subject's 2D keypoints within their box.

    `connect` adds the shipped rows, of which "blazepose-full" is the default, and "blazepose-full-30hz" that of a
    video at 48 fps or more. "imported" takes a `KeypointFile`, and "corrected" a `JointCorrection`. `register_mmlab`
    adds a lab's own model.

    Examples
    --------
    >>> from pose_pipeline import tables as pose
    >>> (pose.TopDownMethodLookup & {"top_down_method": "blazepose-full-flip"}).fetch1("parameters")["flip_test"]
    True
    """

    definition = "top_down_method : varchar(48)" + METHOD_COLUMNS
    registry = Registry[TopDownEstimator | KeypointRefiner](
        "top_down",
        {
            "blazepose": "pose_pipeline.keypoints.blazepose:BlazePose",
            "mmpose": "pose_pipeline.keypoints.mmpose_model:MMPoseTopDown",
            IMPORTED: "pose_pipeline.tables.keypoints:ImportedKeypoints",
            CORRECTED: "pose_pipeline.tables.keypoints:CorrectedKeypoints",
        },
    )
    default = "blazepose-full"
    # The first four are preferred to the default, since someone has asked for them on purpose.
    shipped: ClassVar = [
        (CORRECTED, CORRECTED, {}),
        (IMPORTED, IMPORTED, {}),
        ("blazepose-heavy", "blazepose", {"weights": "blazepose-heavy"}),
        ("blazepose-full-flip", "blazepose", {"weights": "blazepose-full", "flip_test": True}),
        (_AT_30_HZ, "blazepose", {"weights": "blazepose-full", "rate_hz": 30}),
        ("blazepose-full", "blazepose", {"weights": "blazepose-full"}),
        ("blazepose-full-15hz", "blazepose", {"weights": "blazepose-full", "half": True, "rate_hz": 15}),
        (
            "rtmpose-m-halpe26",
            "mmpose",
            {"config": _CONFIGS + "rtmpose/body8/rtmpose-m_8xb512-700e_body8-halpe26-256x192.py"},
        ),
        (
            "hrnet-w48-dark",
            "mmpose",
            {"config": _CONFIGS + "topdown_heatmap/coco/td-hm_hrnet-w48_dark-8xb32-210e_coco-384x288.py"},
        ),
    ]


@schema
class JointCorrection(dj.Manual):
    """Better 2D positions for some of a video's joints, such as those of a prosthesis.

    `import_recording` adds the row from its ``corrections`` option. The top-down method "corrected" puts these joints
    in the place of those of ``base_method``, and the cohort views prefer its results.

    Examples
    --------
    >>> from pose_pipeline import tables as pose
    >>> from pose_pipeline.importing import import_recording
    >>> video = import_recording("walk.mp4", corrections="keypoints.csv", corrected_joints=["left_ankle"]).key
    >>> (pose.JointCorrection & video).fetch1("names", "base_method")
    (['left_ankle'], 'blazepose-full')
    """

    definition = """
    # Some joints from a DeepLabCut file, such as a prosthesis's. The top-down method called corrected takes them
    -> Video
    ---
    keypoint_file_name : varchar(255)
    names              : json    # the landmarks to replace
    people             : <blob>  # (frames, individuals, names, 3) x and y in pixels, and confidence
    -> TopDownMethodLookup.proj(base_method='top_down_method')
    """

    @classmethod
    def enter(cls, key: Key, columns: Key, base_method: str | None = None) -> None:
        """Store a video's corrections from arrays. For a file, use `import_recording`, which also checks it.

        Other corrections than before delete the results of the method "corrected".

        Parameters
        ----------
        key
            The whole key of the `Video`, as `Recording.only` gives it.
        columns
            ``keypoint_file_name``; ``names``, a list of the landmarks to replace; and ``people``, of shape (frames,
            individuals, names, 3): x and y in pixels, and confidence, for every frame of the video.
        base_method
            The top-down method that gives the other joints. By default "imported" if the video has a `KeypointFile`,
            and else the default method.

        Examples
        --------
        >>> from pose_pipeline import tables as pose
        >>> from pose_pipeline.skeleton import LANDMARKS
        >>> video = pose.Recording.only({"file_name": "walk.mp4"})
        >>> ankle = (pose.TopDownPerson & video).fetch1("keypoints")[:, LANDMARKS.index("left_ankle")]
        >>> columns = {"keypoint_file_name": "ours", "names": ["left_ankle"], "people": ankle.reshape(-1, 1, 1, 3)}
        >>> pose.JointCorrection.enter(video, columns)
        >>> len(pose.TopDownMethod & video & {"top_down_method": "corrected"})
        1
        """
        if not base_method and KeypointFile & key:
            base_method = IMPORTED
        base = TopDownMethodLookup.choose(base_method)["top_down_method"]
        if base == CORRECTED:
            raise GaitpipeError("corrections need another top-down method to start from.")
        row = key | columns | {"base_method": base}
        if not holds_keypoints(cls & key, row):
            cls.insert1(row, replace=True)
            _renew_results(key, CORRECTED)


def _renew_results(video: Key, method: str) -> None:
    """Delete a method's results for a video and the corrections that rest on them, and have workers take it up."""
    corrected_too = JointCorrection & video & {"base_method": method}
    methods = [method, CORRECTED] if corrected_too else [method]
    if results := TopDownPerson & video & [{"top_down_method": name} for name in methods]:
        results.delete(transaction=False, prompt=False)
    selected = (PersonBbox & video & TopDownMethod.proj()).keys()
    TopDownMethod.insert((person | {"top_down_method": method} for person in selected), skip_duplicates=True)


KeypointFile.on_change.append(lambda video: _renew_results(video, IMPORTED))


class ImportedKeypoints:
    """Picks the subject out of a `KeypointFile`, and repairs their sides as for any model."""

    def refine(self, key: Key, boxes_px: Array) -> SubjectKeypoints:
        times_s = (VideoInfo & key).fetch1("times_s")
        return _repair_sides(key, pick_subject(KeypointFile.fetch_found(key), times_s, boxes_px), weights_sha256="")


class CorrectedKeypoints:
    """Puts the joints of a `JointCorrection` in the place of its base method's."""

    def refine(self, key: Key, boxes_px: Array) -> SubjectKeypoints:
        if not JointCorrection & key:
            raise GaitpipeError("no file of corrections was imported for it.", Remedy.CORRECTIONS)
        names, people, base_method = (JointCorrection & key).fetch1("names", "people", "base_method")
        base = _find_keypoints(key | {"top_down_method": base_method}, boxes_px)
        return replace(base, keypoints=with_corrections(base.keypoints, FoundKeypoints(names, people), boxes_px))


def _find_keypoints(key: Key, boxes_px: Array) -> SubjectKeypoints:
    method = TopDownMethodLookup.load(key)
    if isinstance(method, KeypointRefiner):
        return method.refine(key, boxes_px)
    if isinstance(method, CrowdAware):
        everyone = [track.keypoints for track in fetch_tracks(key).values()]
        clear_spans_px = list_clear_spans(everyone, (VideoInfo & key).fetch1("times_s"), boxes_px)
        found = method.estimate_among_others(Recording.path_of(key), boxes_px, clear_spans_px)
    else:
        found = method.estimate(Recording.path_of(key), boxes_px)
    return _repair_sides(key, found, method.weights_sha256)


def _repair_sides(key: Key, found: Keypoints2D, weights_sha256: str) -> SubjectKeypoints:
    """Name the sides of a mirrored video truly, and undo the swaps of left and right."""
    slow_motion, mirrored = (Recording & key).fetch1("slow_motion", "mirrored")
    found = replace(found, times_s=found.times_s / slow_motion)
    return SubjectKeypoints(*repair_swaps(found.with_sides_exchanged() if mirrored else found), weights_sha256)


@schema
class TopDownMethod(MethodSelection):
    """A request for the subject's 2D keypoints by one method. `TopDownPerson` computes only what is listed here.

    The commands add a row for each video's best tracking, as does ``populate()`` after `select_default_methods`. They
    take the default method, unless the video has corrections or imported keypoints. Insert a row to run another beside
    it.

    Examples
    --------
    >>> from pose_pipeline import tables as pose
    >>> person = (pose.PersonBbox & {"subject_id": "V001"}).fetch1("KEY")
    >>> pose.TopDownMethod.insert1(person | {"top_down_method": "blazepose-full-flip"})
    """

    definition = """
    -> PersonBbox
    -> TopDownMethodLookup
    """
    input_table = PersonBbox
    lookup = TopDownMethodLookup

    @classmethod
    def wanted_inputs(cls) -> Any:
        return PersonBbox.proj() & BestDetectedFrames()

    @classmethod
    def choose_method(cls, input_key: Key, named: str | None) -> str | None:
        """The named method if there are pictures for it, or else that of any imported keypoints.

        A video with many frames a second gets the default model on only some, unless it has had it on all.
        """
        if named and not KeypointsOnly & input_key:
            return named
        if JointCorrection & input_key:
            return CORRECTED
        if KeypointFile & input_key:
            return IMPORTED
        is_fast = VideoInfo & input_key & f"frame_rate_hz >= {_THINNED_FROM_FPS}"
        return _AT_30_HZ if is_fast and not cls & input_key & TopDownMethodLookup.choose(None) else None


@stage("top_down", selection=TopDownMethod, preload=walking_judge)
@schema
class TopDownPerson(LongComputed):
    """The subject's 19 landmarks in every frame of a video, in pixels, by one method.

    ``populate()`` fills it for the rows of `TopDownMethod`. Frames in which the model exchanged the legs are repaired.
    x is to the right and y down in the upright picture. An unseen landmark is NaN, with confidence 0.

    Examples
    --------
    >>> from pose_pipeline import tables as pose
    >>> (pose.TopDownPerson & {"subject_id": "V001"}).fetch1("keypoints").shape
    (90, 19, 3)
    """

    definition = (
        """
    # The subject's landmarks in every frame, with left/right swaps repaired
    -> TopDownMethod
    ---
    keypoints            : <blob>  # (frames, 19, 3) x and y in pixels, and confidence
    legs_swapped         : <blob>  # (frames,) where the repair exchanged the legs
    estimate_3d_m = null : <blob>  # (frames, 19, 3), from a model that guesses depth too
    """
        + PROVENANCE_COLUMNS
    )
    on_insert: ClassVar[list[Callable[[Key], None]]] = []  # for later results that no foreign key leads to

    def input_digest(self, key: Key) -> str:
        return fetch_digest(PersonBbox & key, "boxes_px")

    def compute(self, key: Key) -> Key:
        found = _find_keypoints(key, (PersonBbox & key).fetch1("boxes_px"))
        estimate_3d_m = found.keypoints.estimate_3d_m
        return provenance(found) | {
            "keypoints": found.keypoints.packed(),
            "legs_swapped": found.legs_swapped,
            "estimate_3d_m": None if estimate_3d_m is None else estimate_3d_m.astype(np.float32),
        }

    def make_insert(self, key: Key, result: Key) -> None:
        super().make_insert(key, result)
        for notify in self.on_insert:
            notify(key)

    @classmethod
    def fetch_preferred(cls, video: Key) -> Key | None:
        """From the tracking that shows the subject longest, by the most preferred method."""
        ranked = cls.proj() * DetectedFrames * TopDownMethodLookup.proj("preference") & video
        best = ranked.to_dicts(order_by=["frames_detected DESC", "preference", "top_down_method"], limit=1)
        return key_of(cls, best[0]) if best else None

    @classmethod
    def keypoints_of(cls, key: Key) -> Keypoints2D:
        """Read one row's keypoints with their times.

        Parameters
        ----------
        key
            Matches one row, and its video.

        Returns
        -------
        Keypoints2D
            Positions in the picture as it is stored, named by the person's true sides even in a mirrored video. Times
            are those of life, so slow motion is undone.

        Examples
        --------
        >>> from pose_pipeline import tables as pose
        >>> keypoints = pose.TopDownPerson.keypoints_of(pose.Recording.only({"file_name": "walk.mp4"}))
        >>> keypoints.points_px.shape, keypoints.picture_px
        ((90, 19, 2), (640, 480))
        """
        times_s, width_px, height_px = (VideoInfo & key).fetch1("times_s", "width_px", "height_px")
        life_s = times_s / (Recording & key).fetch1("slow_motion")
        keypoints = Keypoints2D.unpacked(life_s, *(cls & key).fetch1("keypoints", "estimate_3d_m"))
        return replace(keypoints, picture_px=(width_px, height_px))


@stage("top_down")
@schema
class AnkleConfidence(dj.Computed):
    """How sure the 2D model was of each ankle, from 0 to 1, over all frames in which the subject was found.

    ``populate()`` fills it. Models often lose a bare prosthesis, which a value under 0.7 suggests. The view
    ``prosthetic_ankles`` shows it for the prosthetic side.

    Examples
    --------
    >>> from pose_pipeline import tables as pose
    >>> len(pose.AnkleConfidence & {"subject_id": "V001"} & "left_ankle_confidence < 0.7")
    0
    """

    definition = """
    # The mean over the frames in which the subject was found, walking or not
    -> TopDownPerson
    ---
    left_ankle_confidence = null  : float64
    right_ankle_confidence = null : float64
    """

    def make(self, key: Key) -> None:
        confidence = TopDownPerson.keypoints_of(key).confidence
        subject_found = confidence.any(axis=1)
        means = nan_mean(confidence[subject_found][:, ANKLES])
        self.insert1(key | {f"{side}_ankle_confidence": mean for side, mean in zip(SIDES, means, strict=True)})
