"""Seeding one fault into a video's pictures, at a random place and strength."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from pose_pipeline.body.geometry import apparent_height
from pose_pipeline.body.timeseries import smooth
from pose_pipeline.skeleton import ANKLES, HIPS, KNEES, NECK, NOSE, PELVIS, Array, Keypoints2D
from pose_pipeline.video.reading import read_frames
from validation.screening.point_faults import SHAPE_FACTORS, pick_span, slow_clock

Frames = Iterator[tuple[float, Array]]


def read_video(path: Path) -> Frames:
    return ((frame.time_s, frame.rgb()) for frame in read_frames(path))


@dataclass(frozen=True)
class Clip:
    path: Path
    keypoints: Keypoints2D  # as found in the undamaged video
    walking_s: tuple[float, float]

    def read_with_poses(self) -> Iterator[tuple[float, Array, Array, float]]:
        """Also each frame's landmarks and the body's height in the picture, both NaN without the person."""
        points_px = self.keypoints.points_px
        for (time_s, image), pose_px, height_px in zip(
            read_video(self.path), points_px, apparent_height(points_px), strict=True
        ):
            yield time_s, image, pose_px, height_px


def draw_a_skirt(clip: Clip, rng: np.random.Generator) -> Frames:
    """From the hips to between a tenth and two thirds of the way down the shanks."""
    colour, hem = rng.integers(20, 220, 3).tolist(), rng.uniform(0.1, 0.65)
    for time_s, image, pose_px, height_px in clip.read_with_poses():
        if np.isfinite(pose_px[HIPS + KNEES + ANKLES]).all():
            hem_px = pose_px[KNEES] + hem * (pose_px[ANKLES] - pose_px[KNEES])
            hem_px[:, 1] = hem_px[:, 1].max()
            legs_px = np.vstack([pose_px[HIPS] - [0, 0.03 * height_px], pose_px[KNEES], hem_px])
            outline_px = np.vstack([legs_px + side * height_px * np.array([0.07, 0]) for side in (-1, 1)])
            cv2.fillConvexPoly(image, cv2.convexHull(outline_px.astype(np.int32)), colour, cv2.LINE_AA)
        yield time_s, image


def cover_the_head(clip: Clip, rng: np.random.Generator) -> Frames:
    """With a black or a grey square, or a blur."""
    kind, reach = rng.choice(["black", "grey", "blur"]), rng.uniform(0.08, 0.13)
    points_px = clip.keypoints.points_px
    heads_px = smooth((points_px[:, NOSE] + 1.42 * points_px[:, NECK] - 0.42 * points_px[:, PELVIS]) / 2, 1)
    for (time_s, image, _, height_px), head_px in zip(clip.read_with_poses(), heads_px, strict=True):
        if np.isfinite(head_px + height_px).all():
            (left, top), (right, bottom) = (head_px + reach * height_px * np.array([[-1], [1]])).clip(0).astype(int)
            if (head := image[top:bottom, left:right]).size:
                blurred = cv2.GaussianBlur(head, (0, 0), reach * height_px / 2.5)
                head[:] = {"black": 0, "grey": 160, "blur": blurred}[kind]
        yield time_s, image


def cut_frames(clip: Clip, rng: np.random.Generator) -> Frames:
    start_s, end_s = pick_span(clip.walking_s, rng, 0.1, 0.5)
    kept = (image for time_s, image in read_video(clip.path) if not start_s <= time_s <= end_s)
    return zip(clip.keypoints.times_s.tolist(), kept, strict=False)


def freeze_the_picture(clip: Clip, rng: np.random.Generator) -> Frames:
    (start_s, end_s), shown = pick_span(clip.walking_s, rng, 0.1, 0.6), np.empty(0)
    for time_s, image in read_video(clip.path):
        shown = shown if start_s < time_s <= end_s else image
        yield time_s, shown


def slow_a_part(clip: Clip, rng: np.random.Generator) -> Frames:
    """The frames that slow motion adds are blends of their neighbours."""
    frames = read_video(clip.path)
    earlier, later = next(frames), next(frames)
    for played_s, shown_s in zip(*slow_clock(clip.keypoints.times_s, clip.walking_s, rng), strict=True):
        while shown_s > later[0] + 1e-6:
            earlier, later = later, next(frames)
        share = (shown_s - earlier[0]) / (later[0] - earlier[0])
        yield played_s, cv2.addWeighted(earlier[1], 1 - share, later[1], share, 0)


def reshape_the_picture(clip: Clip, rng: np.random.Generator) -> Frames:
    factor = rng.choice(SHAPE_FACTORS)
    for time_s, image in read_video(clip.path):
        yield (
            time_s,
            cv2.resize(image, (2 * round(factor * image.shape[1] / 2), len(image)), interpolation=cv2.INTER_AREA),
        )


OF_VIDEOS: dict[str, Callable[[Clip, np.random.Generator], Frames]] = {
    "A skirt": draw_a_skirt,
    "A covered head": cover_the_head,
    "Frames cut": cut_frames,
    "The body held": freeze_the_picture,
    "Partly slowed": slow_a_part,
    "Squeezed or stretched": reshape_the_picture,
}
