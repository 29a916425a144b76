"""GenGait's two passes: hide each joint to see how much it surprises, then hide the worst to redraw them."""

from pathlib import Path

import numpy as np
import torch

from gait_tables.anomaly.base import SCORED_JOINTS, JointScore
from gait_tables.anomaly.chain import JOINTS, angles_of, bone_directions, reposed
from gait_tables.anomaly.network import WINDOW_FRAMES, MaskedAutoencoder, angles_from, features_of
from pose_pipeline.files import sha256_of
from pose_pipeline.geometry import in_body_frame
from pose_pipeline.models.weights import load_network, weights_path
from pose_pipeline.skeleton import Array, Joints3D
from pose_pipeline.timeseries import network_times, resample

# The paper leaves these three open. Per joint: the range of motion of each axis, and each axis's weight.
_RANGES_AND_WEIGHTS = {
    "neck": ([100, 80, 140], [0.5, 0.3, 0.2]),
    "pelvis": ([90, 60, 80], [0.5, 0.4, 0.1]),
    "hip": ([140, 75, 90], [0.6, 0.4, 0.0]),
    "knee": ([140, 20, 40], [0.9, 0.1, 0.0]),
}
_PEAK_PERCENTILE = 95
_MIN_SEEN_SHARE = 0.5
_WINDOWS_A_BATCH = 48


def badness(baseline: Array, tile: Array, joint: str) -> Array:
    """Equations 1 to 5, for (windows, 12, 3) angles reconstructed with the joint shown and with it hidden."""
    index = JOINTS.index(joint)
    range_deg, weights = _RANGES_AND_WEIGHTS[joint.rpartition("_")[2]]
    difference = abs(np.angle(np.exp(1j * (tile[:, index] - baseline[:, index]))))
    range_used = np.minimum(difference / np.radians(range_deg), 1) @ weights
    cosine = (bone_directions(baseline)[:, index] * bone_directions(tile)[:, index]).sum(axis=-1).clip(-1, 1)
    return (1 - cosine) / 2 * (0.5 + 0.5 * range_used)


def peak_scores(network: MaskedAutoencoder, windows: Array) -> Array:
    """Pass 1 on (windows, 7, 12, 3) angles: one score for each of `SCORED_JOINTS`, NaN if it was mostly unseen."""
    scores = np.full(len(SCORED_JOINTS), np.nan)
    if not len(windows):
        return scores
    baseline = _reconstruct(network, windows, [])
    for index, joint in enumerate(SCORED_JOINTS):
        seen = np.isfinite(windows[:, :, JOINTS.index(joint)]).all(axis=(1, 2))
        if seen.mean() >= _MIN_SEEN_SHARE:
            tile = _reconstruct(network, windows[seen], [joint])
            scores[index] = np.percentile(badness(baseline[seen], tile, joint), _PEAK_PERCENTILE)
    return scores


def windows_of(angles: Array, last_frames: Array) -> Array:
    return angles[last_frames[:, None] + np.arange(1 - WINDOW_FRAMES, 1)]


class TwoPassScorer:
    def __init__(self, weights: str, most_flagged: int, window_stride: int) -> None:
        path = weights_path(weights, Path(__file__).parent)
        self.network = load_network(path, MaskedAutoencoder)
        self._most_flagged, self._window_stride = most_flagged, window_stride
        self.weights_sha256 = sha256_of(path)

    def score(self, joints: Joints3D, spans_s: Array, source_kind: str) -> list[JointScore]:
        _, body, frames = _walking_frames(joints, spans_s)
        scores = peak_scores(self.network, windows_of(angles_of(body), frames[:: self._window_stride]))
        floors = self.network.notes["noise_floors"][source_kind]
        # The paper ranks raw scores. Knees are noisier than the trunk, so that blames them for a trunk's lean.
        worst = [index for index in np.argsort(-scores / floors) if scores[index] > floors[index]][: self._most_flagged]
        return [
            JointScore(joint, None if np.isnan(scores[index]) else float(scores[index]), floors[index], index in worst)
            for index, joint in enumerate(SCORED_JOINTS)
        ]

    def twin(self, joints: Joints3D, spans_s: Array, flagged: list[str]) -> Joints3D:
        times_s, body, frames = _walking_frames(joints, spans_s)
        twin = np.full_like(body, np.nan)
        if len(frames):
            observed = angles_of(body)
            redrawn = _reconstruct(self.network, windows_of(observed, frames), flagged)
            twin[frames] = reposed(body[frames], np.where(np.isnan(observed[frames]), np.nan, redrawn))
        return Joints3D(times_s, twin)


def _walking_frames(joints: Joints3D, spans_s: Array) -> tuple[Array, Array, Array]:
    """30 Hz times, positions in the body frame, and the frames that end a window of walking."""
    times_s = network_times(joints.times_s)
    body = in_body_frame(resample(joints.times_s, joints.positions_m, times_s))
    ends_s, starts_s = times_s[WINDOW_FRAMES - 1 :, None], times_s[: max(len(times_s) - WINDOW_FRAMES + 1, 0), None]
    inside = ((starts_s >= spans_s[:, 0] - 1e-3) & (ends_s <= spans_s[:, 1] + 1e-3)).any(axis=1)
    return times_s, body, np.flatnonzero(inside) + WINDOW_FRAMES - 1


def _reconstruct(network: MaskedAutoencoder, windows: Array, hidden_joints: list[str]) -> Array:
    """The angles of each window's last frame. Unseen joints are hidden too."""
    hidden = torch.from_numpy(np.isnan(windows).any(axis=-1) | np.isin(JOINTS, hidden_joints))
    features = torch.from_numpy(features_of(windows))
    with torch.inference_mode():
        batches = zip(features.split(_WINDOWS_A_BATCH), hidden.split(_WINDOWS_A_BATCH), strict=True)
        return torch.cat([angles_from(network(*batch)[:, -1]) for batch in batches]).double().numpy()
