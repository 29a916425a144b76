"""A copy of a video with every head covered.

It fails closed: a cover needs no face to be found. Each tracked person's head is covered, so is the top of anyone
whom the detector sees, however briefly or unsurely, and so is any face. Only the shoulders and trunk of someone
whose landmarks are sure show through, and only below their chin.
"""

from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from pose_pipeline.body.boxes import centre_of, overlap, share_inside, size_of
from pose_pipeline.body.skeleton import HIPS, NECK, NOSE, PELVIS, SHOULDERS, Array
from pose_pipeline.body.timeseries import resample
from pose_pipeline.privacy.covers import Covers
from pose_pipeline.privacy.faces import FaceDetector
from pose_pipeline.tracking.base import Track
from pose_pipeline.tracking.detr import DetrDetector
from pose_pipeline.tracking.stillness import Stillness
from pose_pipeline.video.batches import with_detections
from pose_pipeline.video.lookahead import in_background
from pose_pipeline.video.reading import read_frames, sampled_frames
from pose_pipeline.video.writing import fitted, write_video

# All by judgement: a cover must hold the whole face and leave the legs. `validation.tracking` counts the faces covered.
_FACE_SEARCH_HZ, _BODY_SEARCH_HZ = 10, 4
_MIN_BODY_SCORE = 0.5  # lower than for tracking, since a false person costs only a smudge
_SAME_BODY_OVERLAP = 0.5  # of a detection with a tracked person's box
# The detector rests this long while nothing else moves, if the one person whom it saw lay this far in a tracked box.
_BODY_SEARCH_REST_S, _WITHIN_TRACKED_SHARE = 0.95, 0.85
_SWEPT_REACH_COVERS = 3  # how far a head may move between two searches
# A detection also covers the moments around it, for which the detectors may have missed or not looked.
_HELD_S = 0.25
# A person is in the picture before their track starts, and after it ends.
_BEYOND_TRACK_S = 0.7
# A head from landmarks: its radius is the larger of these shares of the trunk, and of the way from neck to nose.
_HEAD_RADIUS_TRUNKS, _HEAD_RADIUS_NECKS = 0.42, 1.2
_MIN_HEAD_CONFIDENCE = 0.5
# Nothing shows through down to the larger of these below the nose, which is half again the way to an adult's chin.
_CHIN_TRUNKS, _CHIN_NECKS = 0.2, 0.5
_BELOW_FACE_SIZES = 0.1  # nor to this far below any face that is found
# A head from a box: it reaches down by a share of the box's width, but between these shares of its height.
_HEAD_DEPTH_WIDTHS = 0.55
_LEAST_DEPTH_SHARE, _MOST_DEPTH_SHARE = 0.25, 0.8
_TRACKED_DEPTH_SHARE = 0.2  # for someone whose head is covered by its landmarks too
_SIDE_MARGIN_WIDTHS, _TOP_MARGIN_DEPTHS = 0.1, 0.15


def _detectors() -> tuple[FaceDetector, DetrDetector]:
    """For the present device. Their models are loaded once."""
    return FaceDetector(), DetrDetector("detr-resnet-50", min_score=_MIN_BODY_SCORE, half=True)


def blur_video(video: Path, times_s: Array, tracks: list[Track], out: Path) -> str:
    """Write `out`, and return the SHA-256 of the detectors' weights. `times_s` are the video's."""
    covers = find_covers(video, times_s, tracks)

    def covered(image: Array, index: int) -> Array:
        small = fitted(image)
        return covers[index].applied_to(small, small.shape[0] / image.shape[0])

    frames = ((frame.time_s, covered(frame.rgb(), frame.index)) for frame in read_frames(video))
    write_video(out, in_background(frames), quickly=True)
    return ",".join(detector.weights_sha256 for detector in _detectors())


def find_covers(video: Path, times_s: Array, tracks: list[Track]) -> list[Covers]:
    """For each frame."""
    covers = [Covers() for _ in times_s]
    posed: list[list[Array]] = [[] for _ in times_s]
    for track in tracks:
        heads, down_to_chins, has_pose = _heads_of(track)
        frames, boxes = _through_time(track.times_s, heads, times_s)
        for index, head, solid in zip(
            frames, boxes, _through_time(track.times_s, down_to_chins, times_s)[1], strict=True
        ):
            covers[index].boxes.append(head)
            covers[index].solid.append(solid)
        during = slice(np.searchsorted(times_s, track.times_s[0]), np.searchsorted(times_s, track.times_s[-1], "right"))
        posed_boxes = resample(track.times_s[has_pose], track.boxes_px[has_pose], times_s[during])
        for in_frame, box in zip(posed[during], posed_boxes, strict=True):
            in_frame.append(box)
        corners = track.keypoints.points_px[has_pose][:, SHOULDERS + HIPS]
        for of_frame, trunk in zip(
            covers[during], resample(track.times_s[has_pose], corners, times_s[during]), strict=True
        ):
            of_frame.trunks += [trunk] if np.isfinite(trunk).all() else []

    def add(boxes: Array, solid: Array, start_s: float, end_s: float) -> None:
        for of_frame in covers[slice(*np.searchsorted(times_s, [start_s, end_s]))]:
            of_frame.boxes += list(boxes)
            of_frame.solid += list(solid)

    earlier_s, earlier = 0.0, np.empty((0, 4))
    for time_s, index, faces, bodies in _searched(video, [np.reshape(boxes, (-1, 4)) for boxes in posed]):
        held_from_s, held_until_s = time_s - _HELD_S, time_s + _HELD_S
        sizes_px = size_of(faces).max(axis=1, initial=0)
        around_faces = _around(centre_of(faces), sizes_px)
        add(around_faces, _down_to(around_faces, faces[:, 3] + _BELOW_FACE_SIZES * sizes_px), held_from_s, held_until_s)
        if bodies is None:
            continue
        # A box on a tracked person may hold a companion too, so its top is covered all the same, only less deeply.
        known = np.reshape(posed[index], (-1, 4))
        is_known = overlap(bodies[:, None], known[None]).max(axis=1, initial=0) > _SAME_BODY_OVERLAP
        strangers = _top_of(bodies[~is_known])
        tracked = _top_of(bodies[is_known], most_depth_share=_TRACKED_DEPTH_SHARE)
        add(np.vstack([strangers, tracked]), strangers, held_from_s, held_until_s)
        swept = _swept(earlier, strangers)
        add(swept, swept, earlier_s, time_s)
        earlier_s, earlier = time_s, strangers
    return covers


def _searched(video: Path, posed: list[Array]) -> Iterator[tuple[float, int, Array, Array | None]]:
    """Each frame's time, number and faces, and its people when those are due: finding them costs far more.

    `posed` has each frame's boxes of the people with sure landmarks, and NaN for those who are lost.
    """
    faces, people = _detectors()
    body_search = _BodySearch()

    def with_faces() -> Iterator[tuple[tuple[float, int, Array], Array, bool]]:
        due_s = 0.0
        for frame in sampled_frames(video, _FACE_SEARCH_HZ):
            image, due = frame.rgb(), frame.time_s >= due_s
            if due:
                due_s += 1 / _BODY_SEARCH_HZ
            yield (frame.time_s, frame.index, faces.detect(image)), image, due

    searches = with_detections(in_background(with_faces()), people.detect, people.batch_size)
    for (time_s, index, found_faces), image, detect in searches:
        known = posed[index][np.isfinite(posed[index][:, 0])]
        yield time_s, index, found_faces, body_search.bodies_in(image, time_s, known, detect) if detect else None


class _BodySearch:
    def __init__(self) -> None:
        self._stillness, self._n_seen = Stillness(_BODY_SEARCH_REST_S), 0

    def bodies_in(self, image: Array, time_s: float, known: Array, detect: Callable[[], Array]) -> Array:
        """What the detector finds. While it rests, the `known` boxes of tracked people stand in."""
        if len(known) == self._n_seen and self._stillness.holds(time_s, image, known):
            return known
        bodies = detect()
        self._n_seen = len(bodies)
        if len(bodies) == len(known) <= 1 and all(_is_one_of(body, known) for body in bodies):
            self._stillness.begin(time_s, image, known)
        else:
            self._stillness.end(for_good=max(len(bodies), len(known)) > 1)
        return bodies


def _is_one_of(body: Array, known: Array) -> bool:
    """Whether it is a tracked person, with no room in its box for a companion."""
    fits = (overlap(body, known) > _SAME_BODY_OVERLAP) & (share_inside(body, known) > _WITHIN_TRACKED_SHARE)
    return bool(fits.any())


def _swept(earlier: Array, later: Array) -> Array:
    """The ground that a head may have crossed between two searches: around each pair of covers that lie near."""
    distances = np.linalg.norm(centre_of(earlier)[:, None] - centre_of(later), axis=-1)
    first, second = np.nonzero(distances < _SWEPT_REACH_COVERS * size_of(later).max(axis=1, initial=0))
    return _hull(earlier[first], later[second])


def _hull(first: Array, second: Array) -> Array:
    return np.hstack([np.minimum(first, second)[:, :2], np.maximum(first, second)[:, 2:]])


def _around(centres_px: Array, radii_px: Array) -> Array:
    return np.hstack([centres_px - radii_px[:, None], centres_px + radii_px[:, None]])


def _down_to(boxes_px: Array, lowest_px: Array) -> Array:
    return np.column_stack([boxes_px[:, :3], np.fmin(boxes_px[:, 3], lowest_px)])


def _top_of(boxes_px: Array, most_depth_share: float = _MOST_DEPTH_SHARE) -> Array:
    """Where a head may be. A wide box may hold only head and shoulders."""
    width, height = size_of(boxes_px).T
    depth_share = np.clip(_HEAD_DEPTH_WIDTHS * width / height.clip(min=1), _LEAST_DEPTH_SHARE, 1)
    depth = depth_share.clip(max=most_depth_share) * height
    left, top, right, _ = boxes_px.T
    side_margin = _SIDE_MARGIN_WIDTHS * width
    return np.column_stack([left - side_margin, top - _TOP_MARGIN_DEPTHS * depth, right + side_margin, top + depth])


def _heads_of(track: Track) -> tuple[Array, Array, Array]:
    """(samples, 4) from sure landmarks, and else from the box; the same down to the chin; and where they are sure."""
    nose, neck, pelvis = track.keypoints.points_px[:, [NOSE, NECK, PELVIS]].swapaxes(0, 1)
    trunk_px, neck_px = np.linalg.norm(neck - pelvis, axis=1), np.linalg.norm(nose - neck, axis=1)
    radii = np.maximum(_HEAD_RADIUS_TRUNKS * trunk_px, _HEAD_RADIUS_NECKS * neck_px)
    sure = track.keypoints.confidence[:, [NOSE, NECK, PELVIS]].min(axis=1) > _MIN_HEAD_CONFIDENCE
    heads = resample(track.times_s[sure], _around(nose, radii)[sure], track.times_s)
    heads = np.where(np.isnan(heads), _top_of(track.boxes_px), heads)
    chins_px = nose[:, 1] + np.maximum(_CHIN_TRUNKS * trunk_px, _CHIN_NECKS * neck_px)
    return heads, _down_to(heads, resample(track.times_s[sure], chins_px[sure], track.times_s)), sure


def _through_time(track_times_s: Array, heads: Array, times_s: Array) -> tuple[Array, Array]:
    """Frame numbers and boxes. Outside each stretch of the track, a box grows toward where the head was heading."""
    seen = np.flatnonzero(np.isfinite(heads[:, 0]))
    frames, boxes = [], []
    after_gaps = 1 + np.flatnonzero(np.diff(track_times_s[seen]) > 2 * _BEYOND_TRACK_S)
    for stretch in np.split(seen, after_gaps):
        known_s, known = track_times_s[stretch], heads[stretch]
        first_s, last_s = known_s[0], known_s[-1]
        covered = np.arange(*np.searchsorted(times_s, [first_s - _BEYOND_TRACK_S, last_s + _BEYOND_TRACK_S]))
        nearest_s = times_s[covered].clip(first_s, last_s)
        # As far inside the stretch as the frame is outside it.
        mirrored_s = (2 * nearest_s - times_s[covered]).clip(first_s, last_s)
        held = resample(known_s, known, nearest_s, np.inf)
        mirrored = resample(known_s, known, mirrored_s, np.inf)
        moved = held + np.tile(centre_of(held) - centre_of(mirrored), 2)
        frames.append(covered)
        boxes.append(_hull(held, moved))
    return np.concatenate(frames), np.concatenate(boxes)
