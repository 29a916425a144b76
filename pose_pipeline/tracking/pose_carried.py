"""Multi-person tracking in which the pose model carries each person between detections.

Box trackers such as ByteTrack need a detection in nearly every frame. On a CPU the detector costs
ten poses a frame and misses backlit people, so here it only starts and confirms tracks.
"""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from scipy.optimize import linear_sum_assignment

from pose_pipeline.body.boxes import box_centres, box_sizes, overlap, share_inside
from pose_pipeline.keypoints.blazepose import BlazePose, Pose
from pose_pipeline.keypoints.neighbours import find_clear_span, hide_neighbours
from pose_pipeline.skeleton import ANKLES, HIPS, KNEES, LANDMARKS, PELVIS, SHOULDERS, Array
from pose_pipeline.tracking.base import Sighting, Track, gather_track, note_sighting
from pose_pipeline.tracking.detr import DetrDetector
from pose_pipeline.tracking.stillness import Stillness
from pose_pipeline.video.batches import with_detections
from pose_pipeline.video.lookahead import in_background
from pose_pipeline.video.reading import LARGE_PIXELS, sampled_frames
from pose_pipeline.video.writing import fitted

# All by judgement, to keep each track on one body at little cost. `validation.tracking` measures how well.
_MIN_OVERLAP = 0.25  # of two boxes of one person
_PART_OF_SOMEONE_SHARE = 0.6  # of a detection without a pose, inside a tracked person's box
_VELOCITY_OVER_S, _LEAST_VELOCITY_OVER_S = 0.3, 0.1
_DETECTION_DUE_SHARE = 0.95  # of the time between detections, so that a frame that comes a little early counts
_MAX_LOST_S = 1.0
# The pose model can go on seeing a person in furniture, so the detector must agree now and then.
_MAX_UNCONFIRMED_S = 2.5
_MIN_DETECTIONS = 2
_MIN_HEIGHT_SHARE = 0.12  # of the picture's shorter side
_MAX_PEOPLE = 8
# People this much smaller than the tallest are looked at less often, which makes a crowd cheaper.
_FAR_AWAY_HEIGHT_SHARE, _FAR_AWAY_STEP_S = 0.4, 0.19
_SAME_BODY_HEIGHTS = 0.06  # mean distance between two poses' landmarks
_SURE_LANDMARKS, _MIN_MEAN_CONFIDENCE = SHOULDERS + HIPS + KNEES + ANKLES, 0.7  # for the detector to rest


@dataclass
class _Person:
    confirmed_s: float
    detections: int = 0
    sightings: dict[float, Sighting] = field(default_factory=dict)

    @property
    def seen_s(self) -> float:
        """When they were last seen. Sightings are kept in order of time."""
        return next(reversed(self.sightings))

    @property
    def latest(self) -> Sighting:
        return self.sightings[self.seen_s]

    @property
    def height_px(self) -> float:
        return float(box_sizes(self.latest.box_px)[1])

    def is_present(self, time_s: float) -> bool:
        return time_s - self.seen_s <= _MAX_LOST_S and time_s - self.confirmed_s <= _MAX_UNCONFIRMED_S

    def is_followed_surely(self, time_s: float) -> bool:
        pose = self.latest.pose
        if pose is None or self.seen_s != time_s or self.detections < _MIN_DETECTIONS:
            return False
        return bool(pose.confidence[_SURE_LANDMARKS].mean() >= _MIN_MEAN_CONFIDENCE)

    def predict_shift(self, time_s: float) -> Array:
        """How far the person has moved since last seen, at their recent velocity."""
        earlier_s = self.seen_s
        for earlier_s in reversed(self.sightings):
            if self.seen_s - earlier_s >= _VELOCITY_OVER_S:
                break
        moved = box_centres(self.latest.box_px) - box_centres(self.sightings[earlier_s].box_px)
        return moved * (time_s - self.seen_s) / max(self.seen_s - earlier_s, _LEAST_VELOCITY_OVER_S)

    def expected_box(self, time_s: float) -> Array:
        return self.latest.box_px + np.tile(self.predict_shift(time_s), 2)


class PoseCarriedTracker:
    def __init__(
        self,
        detector: str,
        pose: str,
        detect_hz: float,
        pose_hz: float,
        look_back_s: float = 0,
        rest_s: float = 0,
        **detecting: Any,
    ) -> None:
        """Someone new is followed back for `look_back_s`. `detecting` goes to the detector, such as its `min_score`.

        The detector rests for up to `rest_s` while someone who is alone is followed surely, and nothing else moves.
        """
        self._detector = DetrDetector(detector, **detecting)
        self._pose = BlazePose(pose)
        self._detect_hz, self._pose_hz, self._look_back_s, self._rest_s = detect_hz, pose_hz, look_back_s, rest_s
        self.weights_sha256 = f"{self._detector.weights_sha256},{self._pose.weights_sha256}"

    def track(self, video: Path) -> list[Track]:
        everyone: list[_Person] = []
        present: list[_Person] = []
        times_s: list[float] = []
        recent: deque[tuple[float, Array]] = deque(maxlen=round(self._look_back_s * self._pose_hz))
        stillness = Stillness(_DETECTION_DUE_SHARE * self._rest_s)
        samples = with_detections(self._samples(video), self._detector.detect, self._detector.batch_size)
        for now, image, detect in in_background(samples):
            times_s.append(now)
            present = [person for person in present if person.is_present(now)]
            self._carry(present, image, now, far_too=detect is not None)
            if detect is not None:
                arrivals = self._look(present, detect, image, now, stillness)
                for person in arrivals:
                    self._follow_back(person, recent, image.shape[1::-1], everyone)
                present += arrivals
                everyone += arrivals
            recent.append((now, _shrunk_if_large(image)))
        confirmed = [person for person in everyone if person.detections >= _MIN_DETECTIONS]
        return [gather_track(person.sightings, np.array(times_s)) for person in confirmed]

    def _samples(self, video: Path) -> Iterator[tuple[float, Array, bool]]:
        """The time and picture of each frame to look at, and whether its detections are due."""
        detected_s = -np.inf
        for frame in sampled_frames(video, self._pose_hz):
            due = frame.time_s - detected_s >= _DETECTION_DUE_SHARE / self._detect_hz
            if due:
                detected_s = frame.time_s
            yield frame.time_s, frame.rgb(), due

    def _carry(self, people: list[_Person], image: Array, now: float, far_too: bool) -> None:
        tallest_px = max((person.height_px for person in people), default=0)
        near_px = 0 if far_too else _FAR_AWAY_HEIGHT_SHARE * tallest_px
        crops, images = [], []
        poses_px = _stack_poses(people)
        for person in people:
            resting = person.height_px < near_px and now - person.seen_s < _FAR_AWAY_STEP_S
            pose = person.latest.pose
            crops.append(None if pose is None or resting else pose.next_crop.moved(person.predict_shift(now)))
            images.append(image if pose is None else hide_neighbours(image, find_clear_span(pose.points_px, poses_px)))
        proposals = [
            (float(overlap(pose.box_px, person.expected_box(now))), person, pose)
            for person, pose in zip(people, self._pose.poses_in_crops(images, crops), strict=True)
            if pose is not None
        ]
        # When two tracks land on one body, the one that expected it there keeps it.
        for fit, person, pose in sorted(proposals, key=lambda proposal: -proposal[0]):
            if fit >= _MIN_OVERLAP and not _is_taken(pose, people, now):
                person.sightings[now] = note_sighting(image, pose.box_px, pose)

    def _follow_back(
        self, person: _Person, recent: Sequence[tuple[float, Array]], size_px: Sequence[int], others: list[_Person]
    ) -> None:
        """They came into view some time before the detector looked, and on a short walkway that is a step."""
        pose = person.latest.pose
        if pose is None:
            return
        shift_px = np.zeros(2)
        for then, kept in reversed(recent):
            image = kept if kept.shape[1::-1] == size_px else cv2.resize(kept, size_px)
            (earlier,) = self._pose.poses_in_crops([image], [pose.next_crop.moved(shift_px)])
            if earlier is None or overlap(earlier.box_px, pose.box_px) < _MIN_OVERLAP:
                return
            theirs = [other.sightings[then].box_px for other in others if then in other.sightings]
            if (overlap(earlier.box_px, np.reshape(theirs, (-1, 4))) > _MIN_OVERLAP).any():
                return
            person.sightings = {then: note_sighting(image, earlier.box_px, earlier)} | person.sightings
            shift_px = earlier.next_crop.centre_px - pose.next_crop.centre_px
            pose = earlier

    def _look(
        self, people: list[_Person], detect: Callable[[], Array], image: Array, now: float, stillness: Stillness
    ) -> list[_Person]:
        """Confirm the people present, with the detector unless it may rest, and return those who are new."""
        if all(person.is_followed_surely(now) for person in people) and stillness.holds(
            now, image, _stack_boxes(people)
        ):
            for person in people:
                person.confirmed_s = now
            return []
        boxes = detect()
        boxes = boxes[box_sizes(boxes)[:, 1] >= _MIN_HEIGHT_SHARE * min(image.shape[:2])]
        arrivals = self._confirm(people, boxes, image, now)
        if len(boxes) == len(people) <= 1 and all(person.confirmed_s == now for person in people):
            stillness.begin(now, image, _stack_boxes(people))
        else:
            # Someone who comes into view is often lost and then found as someone new, which makes no second person.
            n_followed = sum(person.seen_s == now for person in people + arrivals)
            stillness.end(for_good=max(len(boxes), n_followed) > 1)
        return arrivals

    def _confirm(self, people: list[_Person], boxes: Array, image: Array, now: float) -> list[_Person]:
        """Match detections to the people present, and return those who are new."""
        boxes = boxes[np.argsort(-box_sizes(boxes)[:, 1])]
        expected = np.array([person.expected_box(now) for person in people]).reshape(-1, 4)
        overlaps = overlap(boxes[:, None], expected[None])
        pairs = zip(*linear_sum_assignment(overlaps, maximize=True), strict=True)
        owners = {row: people[column] for row, column in pairs if overlaps[row, column] >= _MIN_OVERLAP}
        arrivals: list[_Person] = []
        for row, box in enumerate(boxes):
            person = owners.get(row)
            if person is None and len(people) + len(arrivals) >= _MAX_PEOPLE:
                continue
            if person is None or now not in person.sightings:
                sighting = self._identify(box, image, people + arrivals, now)
                if sighting is None:
                    continue
                if person is None:
                    person = _Person(now)
                    arrivals.append(person)
                person.sightings[now] = sighting
            person.confirmed_s = now
            person.detections += 1
        return arrivals

    def _identify(self, box_px: Array, image: Array, people: list[_Person], now: float) -> Sighting | None:
        """What a detection shows, or None if that is someone who is already tracked."""
        pose = self._pose.pose_in_box(image, box_px)
        if pose is not None and _is_taken(pose, people, now):
            pose = self._look_beside(pose, box_px, image)
            if pose is None or _is_taken(pose, people, now):
                return None
        if pose is not None and overlap(pose.box_px, box_px) >= _MIN_OVERLAP:
            return note_sighting(image, pose.box_px, pose)
        taken_boxes = [person.latest.box_px for person in people if person.seen_s == now]
        if any(share_inside(box_px, taken) > _PART_OF_SOMEONE_SHARE for taken in taken_boxes):
            return None
        return note_sighting(image, box_px, None)

    def _look_beside(self, taken: Pose, box_px: Array, image: Array) -> Pose | None:
        """The pose in a box once the neighbour is hidden who was found there. None unless they are side by side."""
        alike_px = taken.points_px + np.array([box_centres(box_px)[0] - taken.points_px[PELVIS, 0], 0])
        span_px = find_clear_span(alike_px, taken.points_px[None])
        return None if np.isinf(span_px).all() else self._pose.pose_in_box(hide_neighbours(image, span_px), box_px)


def _shrunk_if_large(image: Array) -> Array:
    """To keep for a while. The pose model sees a far smaller crop anyway."""
    return fitted(image) if image.shape[0] * image.shape[1] > LARGE_PIXELS else image


def _stack_boxes(people: list[_Person]) -> Array:
    return np.reshape([person.latest.box_px for person in people], (-1, 4))


def _stack_poses(people: list[_Person]) -> Array:
    poses = [person.latest.pose for person in people]
    return np.reshape([pose.points_px for pose in poses if pose is not None], (-1, len(LANDMARKS), 2))


def _is_taken(pose: Pose, people: list[_Person], now: float) -> bool:
    limit_px = _SAME_BODY_HEIGHTS * box_sizes(pose.box_px).max()
    # Sorting each axis makes the distance blind to left/right swaps.
    points = np.sort(pose.points_px, axis=0)
    for person in people:
        if person.seen_s == now and person.latest.pose is not None:
            taken_points = np.sort(person.latest.pose.points_px, axis=0)
            if np.linalg.norm(taken_points - points, axis=1).mean() < limit_px:
                return True
    return False
