"""A camera's motion as the background shows it, and pictures with that motion taken out."""

from dataclasses import dataclass
from itertools import accumulate

import numpy as np
from scipy.interpolate import make_interp_spline

from pose_pipeline.body.timeseries import NETWORK_RATE_HZ, smooth
from pose_pipeline.cameras import pinhole
from pose_pipeline.cameras.lens import Lens
from pose_pipeline.cameras.turning import SHIFT, ZOOM, to_homographies, to_rates, warp
from pose_pipeline.skeleton import Array

# All by judgement.
# In longer sides, in all and in a second. A phone that is held as still as can be stays within both.
_LEAST_MOTION, _LEAST_SPEED = 0.05, 0.025
_WIDEST_TURN_RAD = np.radians(70)  # that one wide picture can hold without stretching a body much
_NOTICEABLE_ZOOM = 1.1
_SHAKE_FRAMES = 20
_ZOOM_WEIGHT = 3
_FROM_OPENCV = np.array([[0, 0, 1], [-1, 0, 0], [0, -1, 0]])  # to forward, left and up


@dataclass(frozen=True)
class CameraMotion:
    """Arrays are at about 30 Hz, and hold what happened since the sample before."""

    times_s: Array
    steps: Array  # (samples, 4) turns, as `turning` has them. Zero where they are not known
    doubt: Array  # (samples,) of the picture's place, in longer sides, over about half a second. NaN where not known
    # (samples, 3, 3), in OpenCV's axes. Times a point of the floor, it gives that point's velocity by the camera's
    # travel. NaN where the floor was not seen.
    floor_rates: Array
    curvature: float
    lens: Lens  # with what the background has shown of it
    is_carried: bool  # near things pass far ones

    @property
    def turns(self) -> Array:
        """(samples, 4) since the first."""
        return np.cumsum(self.steps, axis=0)

    @property
    def has_moved(self) -> bool:
        at_the_edge = self.turns * [1, 1, 0.5, 0.5]
        way = np.linalg.norm(np.diff(at_the_edge, axis=0), axis=1).sum()
        return bool(
            self.is_carried
            or np.ptp(at_the_edge, axis=0).max() > _LEAST_MOTION
            or way > _LEAST_SPEED * np.ptp(self.times_s)
        )

    @property
    def floor_share(self) -> float:
        """Of the time, in which the floor around the walker was followed."""
        return float(np.average(np.isfinite(self.floor_rates[1:, 0, 0]), weights=np.diff(self.times_s).clip(max=0.2)))

    @property
    def zoom(self) -> float:
        """The largest over the smallest."""
        return float(np.exp(np.ptp(self.turns[:, ZOOM])))

    @property
    def has_zoomed(self) -> bool:
        return self.zoom > _NOTICEABLE_ZOOM

    @property
    def fits_one_picture(self) -> bool:
        """Whether a camera on a tripod could have seen it all."""
        turned_rad = np.ptp(self.turns[:, SHIFT], axis=0).max() * np.sqrt(self.curvature)
        return not self.is_carried and bool(turned_rad < _WIDEST_TURN_RAD)

    def describe(self) -> dict[str, Array | bool]:
        """As `LiftingPerson.Motion` has it."""
        turns, focal_length = self.turns, self.lens.focal_length
        return {
            "sampled_s": self.times_s,
            "turn_deg": np.degrees(turns[:, :ZOOM] / [focal_length, focal_length, 1]),
            "zoom": np.exp(turns[:, ZOOM]),
            "doubt_deg": np.degrees(self.doubt / focal_length),
            "floor_seen": np.isfinite(self.floor_rates[:, 0, 0]),
            "carried": self.is_carried,
        }

    def _hold_still(self, times_s: Array) -> Array:
        """(times, 3, 3) homographies into one picture: the widest, in the middle of the turn."""
        backward = to_homographies(-self.steps, self.curvature)
        to_the_first = np.array(list(accumulate(backward, np.matmul)))
        turns = self.turns
        off_centre = np.linalg.norm(
            turns[:, SHIFT] - np.mean(np.percentile(turns[:, SHIFT], [0, 100], axis=0), axis=0), axis=1
        )
        chosen = np.argmin(off_centre + _ZOOM_WEIGHT * turns[:, ZOOM])
        return self._sample(np.linalg.inv(to_the_first[chosen]) @ to_the_first, times_s)

    def _smooth_out(self, times_s: Array) -> Array:
        """(times, 3, 3) homographies into the picture of a camera that does the same without shaking."""
        turns = self._sample(self.turns, times_s)
        return to_homographies(_remove_shake(turns) - turns, self.curvature)

    def steady(self, times_s: Array, points_px: Array, picture_px: tuple[int, int], in_place: bool) -> Array:
        """(times, points, 2) as seen by a camera that is held still `in_place`, or else that does not shake."""
        steadying = self._hold_still(times_s) if in_place else self._smooth_out(times_s)
        return warp(steadying, pinhole.centred(points_px, picture_px)) * max(picture_px) + np.divide(picture_px, 2)

    def measure_floor_rates(self, times_s: Array) -> Array:
        """As `floor_rates`, for a frame of that camera and with its turning. The axes are forward, left and up."""
        turning = to_rates(np.gradient(_remove_shake(self._sample(self.turns, times_s)), axis=0), self.curvature)
        to_picture = np.array([self.lens.focal_length, self.lens.focal_length, 1])
        following = np.searchsorted(self.times_s, times_s + 0.5 / NETWORK_RATE_HZ).clip(max=len(self.times_s) - 1)
        travel = self.floor_rates[following] if self.is_carried else 0
        return np.asarray(
            _FROM_OPENCV @ (turning * to_picture / to_picture[:, None] + travel / NETWORK_RATE_HZ) @ _FROM_OPENCV.T
        )

    def measure_panning(self, times_s: Array, tilt_rad: float) -> Array:
        """(times,) radians by which that camera has turned to the left, if it looks down by `tilt_rad`."""
        rightward = _remove_shake(self._sample(self.turns, times_s))[:, 0]
        return np.asarray((rightward - rightward[0]) / self.lens.focal_length / np.cos(tilt_rad))

    def _sample(self, values: Array, times_s: Array) -> Array:
        return np.asarray(make_interp_spline(self.times_s, values, k=1)(times_s.clip(*self.times_s[[0, -1]])))


def _remove_shake(turns: Array) -> Array:
    """At 30 Hz. Smoothing the steps keeps a steady turn whole up to the ends."""
    steady = np.cumsum(smooth(np.gradient(turns, axis=0), _SHAKE_FRAMES), axis=0)
    return steady + smooth(turns - steady, 2 * _SHAKE_FRAMES)
