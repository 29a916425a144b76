"""Walks and files made for the tests, from textbook angles and not from the training data."""

from fractions import Fraction

import av
import ezc3d
import numpy as np
from scipy.interpolate import CubicSpline

from gait_tables.events import EVENTS
from gait_tables.synthesis import body
from gait_tables.synthesis.deviations import DEVIATIONS
from gait_tables.synthesis.strides import LOOP, LOOP_EVENTS, Stride
from gait_tables.synthesis.walks import perform
from pose_pipeline.skeleton import LANDMARKS, Joints3D, Keypoints2D

STRIDE_S = 1.1
_PERCENTS = [0, 12, 30, 50, 62, 73, 87, 100]
_LEFT_DEG = {
    body.THIGH[0]: [22, 19, 0, -17, -9, 13, 25, 22],
    body.SHANK[0]: [18, 2, -9, -27, -49, -48, -3, 18],
    body.FOOT[0]: [20, 1, -1, -16, -60, -50, -2, 20],
    body.THIGH_OUT[0]: [-1, -3, -3, -2, 1, 3, 1, -1],
    body.SHANK_OUT[0]: [-2, -2, -3, -3, -2, -3, -2, -2],
    body.FOOT_OUT[0]: [8, 8, 8, 8, 10, 12, 12, 8],
    body.ARM[0]: [-18, -16, -4, 6, 3, -5, -15, -18],
    body.ARM_OUT[0]: [9] * 8,
    body.FOREARM[0]: [2, 5, 22, 42, 36, 20, 6, 2],
}


def textbook_stride(person="textbook"):
    half = np.zeros((len(LOOP), body.CHANNELS))
    for channel, degrees in _LEFT_DEG.items():
        half[:, channel] = CubicSpline(_PERCENTS, np.radians(degrees), bc_type="periodic")(100 * LOOP)
    motion = half + np.roll(body.mirrored(half), 50, axis=0)
    motion[:, body.PELVIS_YAW] = -np.radians(4) * np.cos(2 * np.pi * LOOP)
    motion[:, body.PELVIS_ROLL] = np.radians(2.5) * np.sin(2 * np.pi * LOOP + 0.5)
    motion[:, body.SHOULDER_YAW] = np.radians(3) * np.cos(2 * np.pi * LOOP)
    return Stride(person, True, motion, LOOP_EVENTS, STRIDE_S)


def walk(seconds=5.0, seed=1, deviation=None, **options):
    stride = DEVIATIONS[deviation](textbook_stride(), 1.3) if deviation else textbook_stride()
    return perform(stride, np.random.default_rng(seed), round(30 * seconds), irregularity=0, **options)


def joints_of(walk):
    return Joints3D(np.arange(len(walk.body_m)) / 30, walk.world_m)


def events_of(walk):
    times_s = joints_of(walk).times_s
    return {
        name: np.interp(np.arange(np.ceil(phase[0]), phase[-1]), phase, times_s)
        for name, phase in zip(EVENTS, walk.phases.T, strict=True)
    }


def seen_from_the_side(walk):
    """Faultless keypoints from a distant camera that keeps pace on the person's right."""
    points = np.stack([walk.body_m[..., 0], -walk.body_m[..., 2]], axis=-1) * 300 + [640, 360]
    return Keypoints2D(joints_of(walk).times_s, points, np.ones(points.shape[:2]))


def labels():
    return [name.replace("left_", "L").replace("right_", "R") for name in LANDMARKS]


def write_trc(path, joints, unit="mm", names=None):
    """Y up, as OpenSim has it."""
    names = names or labels()
    x, y, z = np.moveaxis(joints.positions_m, -1, 0) * {"mm": 1000, "m": 1}[unit]
    rows = np.stack([x, z, -y], axis=-1).reshape(len(x), -1)
    lines = [
        "PathFileType\t4\t(X/Y/Z)\twalk.trc",
        "DataRate\tCameraRate\tNumFrames\tNumMarkers\tUnits",
        f"30\t30\t{len(rows)}\t{len(names)}\t{unit}",
        "Frame#\tTime\t" + "\t\t\t".join(names),
        "\t\t" + "\t".join(f"{axis}{i + 1}" for i in range(len(names)) for axis in "XYZ"),
        "",
    ]
    for index, (time_s, row) in enumerate(zip(joints.times_s, rows, strict=True)):
        lines.append("\t".join([str(index + 1), f"{time_s:.6f}", *("" if np.isnan(v) else f"{v:.5f}" for v in row)]))
    path.write_text("\n".join(lines) + "\n")
    return path


def write_c3d(path, joints, prefix="", events_s=None):
    file = ezc3d.c3d()
    file["parameters"]["POINT"]["RATE"]["value"] = [30]
    file["parameters"]["POINT"]["UNITS"]["value"] = ["mm"]
    file["parameters"]["POINT"]["LABELS"]["value"] = [prefix + name for name in labels()]
    file["data"]["points"] = np.concatenate(
        [1000 * joints.positions_m.T, np.ones((1, len(LANDMARKS), len(joints.times_s)))]
    )
    for name, times_s in (events_s or {"left_down": [0.5], "right_up": [0.7]}).items():
        side, kind = name.split("_")
        for time_s in times_s:
            file.add_event([0, time_s], side.capitalize(), "Foot Strike" if kind == "down" else "Foot Off")
    file.write(str(path))
    return path


def write_video(path, images, times_s=None, rotation_deg=0, codec="libx264", **container_options):
    with av.open(str(path), "w", options=container_options) as file:
        stream = file.add_stream(codec, rate=30)
        stream.height, stream.width = images[0].shape[:2]
        time_base = Fraction(1, 30) if times_s is None else Fraction(1, 3000)
        stream.pix_fmt, stream.codec_context.time_base = "yuv420p", time_base
        if rotation_deg:
            stream.set_display_rotation(rotation_deg)
        for index, image in enumerate(images):
            picture = av.VideoFrame.from_ndarray(np.ascontiguousarray(image), format="rgb24")
            picture.pts, picture.time_base = index if times_s is None else round(3000 * times_s[index]), time_base
            file.mux(stream.encode(picture))
        file.mux(stream.encode())
    return path


def static_noise(frames=60):
    return list(np.random.default_rng(0).integers(0, 255, (frames, 48, 64, 3), dtype=np.uint8))
