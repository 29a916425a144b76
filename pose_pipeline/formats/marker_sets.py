"""From any known marker set to the canonical landmarks."""

import re
from collections import Counter

import numpy as np

from pose_pipeline.body.geometry import unit
from pose_pipeline.body.skeleton import (
    ANKLES,
    ELBOWS,
    HEELS,
    HIPS,
    KNEES,
    LANDMARKS,
    NOSE,
    SHOULDERS,
    SIDES,
    TOES,
    WRISTS,
    Array,
    with_midpoints,
)
from pose_pipeline.errors import GaitpipeError
from pose_pipeline.formats.base import Markers
from pose_pipeline.formats.joint_centres import carried_over_gaps, functional_centre, hinge_centre, hip_centres, in_line
from pose_pipeline.formats.labels import plain_label, usual_spelling

# Each entry lists alternatives, best first. A label matches as `plain_label` or as `usual_spelling` writes it.
# "@" stands for the side ("l", "left"), and "a+b" is the mean of two markers.
_NAMES = {
    "nose": "nose lfhd+rfhd headant head",
    "shoulder": "@arm @shoulder @sho @acromion @sae @ac @shoulderstudy",
    "elbow": "@elbow @hle+@hme @el+@em @elbowlat+@elbowmed @lelbowstudy+@melbowstudy @elb @ep @forearm",
    "wrist": "@wrist @wra+@wrb @rsp+@uhe @wl+@wm @wristradius+@wristulna @wristlat+@wirstmed @wirstlat+@writsmed"
    " @lwriststudy+@mwriststudy @wr @hand",
    "hip": "@hjc @fep @hjcstudy @upleg @hip",
    "asis": "@asi @asis @ias @fwt @asisstudy",
    "sacrum": "lpsi+rpsi lpsis+rpsis lips+rips lbwt+rbwt lpsisstudy+rpsisstudy sacr sacrum",
    "trochanter": "@gtr @gtroch @ftc",
    "knee": "@kjc @feo @fle+@fme @lep+@mep @knee+@kneemedial @kneelat+@kneemed @kneestudy+@mkneestudy @leg"
    " @knee+@kneemed",
    "outer_knee": "@kne @knee @fle @lep @kneelat",
    "ankle": "@ajc @tio @fal+@tam @lml+@mml @ankle+@anklemedial @anklestudy+@manklestudy @foot"
    " @anklelat+@anklemed @ankle+@anklemed @ankle+@mm",
    "outer_ankle": "@ank @ankle @fal @lml @anklelat",
    "heel": "@hee @calcstudy @heel @fcc @cal @calc @heellat+@heelmed @heelupper",
    "toe": "@toebase @met1+@met5 @toe @toestudy @fm2 @mt2 @mt1+@mt5 @fm1+@fm5 @footlat+@footmed @bigtoe @5th @met2"
    " @toelat+@toemed @toetip @met",
    "thigh_cluster": "@thigh1+@thigh2+@thigh3+@thigh4",
    "shank_cluster": "@shank1+@shank2+@shank3+@shank4",
    "foot_cluster": "@heel+@footlat+@footmed",
}
_PAIRS_TAKEN_AS_MARKED = {"shoulder": SHOULDERS, "elbow": ELBOWS, "wrist": WRISTS, "heel": HEELS, "toe": TOES}
# By judgement, from an adult's anatomy.
_INWARD_THIGH_SHARES = {"knee": 0.14, "ankle": 0.10}  # half a joint's width and a marker's radius
_HIP_WIDTH_SHARE = 0.48  # of the width between the trochanters' markers
# By judgement.
_PREFIXED_SHARE = 0.7  # of the labels. A side, as in "Left_", starts only half of them
_LEAST_SEEN_SHARE = 0.5  # of the frames. A marker that is seen less gives way to the next alternative

PARTS = [part for part in _NAMES if part not in ("nose", "sacrum") and not part.endswith("cluster")]


def first_label(part: str, side: str) -> str:
    """The label that is looked for before any other."""
    return _NAMES[part].split()[0].replace("@", side[0])


def _without_prefix(labels: list[str]) -> list[str]:
    """Plain labels. A subject's name before an underscore counts as a prefix if most labels start with it."""
    names = [label.rpartition(":")[2] for label in labels]
    starts: Counter[str] = Counter()
    for name in names:
        if match := re.match(r"[^_]{2,}_", name):
            starts[match[0]] += 1
    if starts:
        prefix, count = starts.most_common(1)[0]
        if count > _PREFIXED_SHARE * len(labels):
            return _without_prefix([name.removeprefix(prefix) for name in names])
    return [plain_label(label) for label in labels]


class _Labelled:
    """Finds markers by what they mark."""

    def __init__(self, markers: Markers) -> None:
        self.frames = len(markers.times_s)
        self._by_name: dict[str, Array] = {}
        for name, track in zip(_without_prefix(markers.labels), markers.positions_m.swapaxes(0, 1), strict=True):
            # Many systems write a gap as the origin.
            seen = np.isfinite(track).all(axis=1) & (track != 0).any(axis=1)
            if seen.mean() > _LEAST_SEEN_SHARE:
                self._by_name.setdefault(name, np.where(seen[:, None], track, np.nan))
        for name, track in list(self._by_name.items()):
            self._by_name.setdefault(usual_spelling(name) or name, track)

    def cluster(self, part: str, side: str = "") -> Array | None:
        """(frames, markers, 3) for the first alternative that the file has."""
        for alternative in _NAMES[part].split():
            for spelling in (side[:1], side):
                names = alternative.replace("@", spelling).split("+")
                if all(name in self._by_name for name in names):
                    return np.stack([self._by_name[name] for name in names], axis=1)
        return None

    def point(self, part: str, side: str = "") -> Array | None:
        cluster = self.cluster(part, side)
        return None if cluster is None else cluster.mean(axis=1)

    def pair(self, part: str) -> Array | None:
        """(frames, 2, 3), if both sides are there."""
        left, right = (self.point(part, side) for side in SIDES)
        return None if left is None or right is None else np.stack([left, right], axis=1)


def to_landmarks(markers: Markers) -> Array:
    """(frames, 19, 3) in the file's own axes. Hips, knees and ankles are needed; the rest may be NaN."""
    _refuse_several_people(markers.labels)
    found = _Labelled(markers)
    points = np.full((found.frames, len(LANDMARKS), 3), np.nan)
    for part, indices in _PAIRS_TAKEN_AS_MARKED.items():
        for side, index in zip(SIDES, indices, strict=True):
            if (point := found.point(part, side)) is not None:
                points[:, index] = point
    if (nose := found.point("nose")) is not None:
        points[:, NOSE] = nose
    hips = _hips(found)
    knees = _leg_joint(found, "knee", hips, "thigh_cluster", "shank_cluster")
    ankles = _leg_joint(found, "ankle", hips, "shank_cluster", "foot_cluster")
    missing = [name for name, pair in (("hips", hips), ("knees", knees), ("ankles", ankles)) if pair is None]
    if missing:
        raise GaitpipeError(
            f"no known markers give both {', '.join(missing)} for half of the trial or more. It has "
            f"{', '.join(markers.labels[:60])}. Fill the gaps, or give --marker-map a file with lines like "
            f'"left_{missing[0][:-1]} = MARKER".'
        )
    points[:, HIPS], points[:, KNEES], points[:, ANKLES] = hips, knees, ankles
    if found.pair("knee") is None and found.pair("outer_knee") is None:
        points[:, KNEES] = in_line(points[:, HIPS], points[:, KNEES], points[:, ANKLES])
    return with_midpoints(points)


def marked(markers: Markers, *parts: str) -> list[Array | None]:
    """For each part (frames, 2, 3), or (frames, 3) for the sacrum. None if the file lacks it."""
    found = _Labelled(markers)
    return [found.point(part) if part == "sacrum" else found.pair(part) for part in parts]


def has_skin_markers(markers: Markers) -> bool:
    """False for a set of joints alone, whose size a single camera may only have guessed."""
    found = _Labelled(markers)
    return any(found.pair(part) is not None for part in ("asis", "trochanter"))


def is_estimated(markers: Markers) -> bool:
    """Whether a model placed the points. OpenCap and Pose2Sim infer skin markers too, and end their names in _study."""
    return not has_skin_markers(markers) or any(label.lower().endswith("_study") for label in markers.labels)


def _refuse_several_people(labels: list[str]) -> None:
    knees = [label for label in labels if re.fullmatch(r".+:l(eft)?[._ ]?knee?", label.lower())]
    people = sorted({label.rpartition(":")[0] for label in knees})
    if len(people) > 1:
        raise GaitpipeError(f"it holds several people ({', '.join(people)}). Export one person a file.")


def _hips(found: _Labelled) -> Array | None:
    if (hips := found.pair("hip")) is not None:
        return hips
    asis, sacrum = found.pair("asis"), found.point("sacrum")
    if asis is not None and sacrum is not None:
        return hip_centres(asis, sacrum)
    trochanters = found.pair("trochanter")
    if trochanters is None:
        return None
    middle = trochanters.mean(axis=1, keepdims=True)
    return middle + _HIP_WIDTH_SHARE * (trochanters - middle)


def _leg_joint(found: _Labelled, joint: str, hips: Array | None, above: str, below: str) -> Array | None:
    centres, outer = found.pair(joint), found.pair(f"outer_{joint}")
    if centres is not None:
        return centres if outer is None or hips is None else carried_over_gaps(centres, outer, hips)
    if outer is not None:
        outer_knees = found.pair("outer_knee")
        # Video-based sets name joint centres as marker sets name skin markers. Only the latter mark the pelvis too.
        if hips is None or outer_knees is None or found.pair("asis") is None:
            return outer
        thigh_m = float(np.nanmedian(np.linalg.norm(outer_knees - hips, axis=-1)))
        return hinge_centre(outer, unit(hips[:, 0] - hips[:, 1]), _INWARD_THIGH_SHARES[joint] * thigh_m)
    centres_by_side = []
    for side in SIDES:
        upper, lower = found.cluster(above, side), found.cluster(below, side)
        if upper is None or lower is None:
            return None
        centres_by_side.append(functional_centre(upper, lower))
    return np.stack(centres_by_side, axis=1)
