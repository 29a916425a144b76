"""A corridor along x, drawn from any camera within it. Its sizes and looks are set by judgement."""

import cv2
import numpy as np

from gait_tables.synthesis.figure import Camera
from pose_pipeline.skeleton import Array

_HALF_LENGTH_M, _CEILING_M = 16.0, 2.6
_TEXELS_A_METRE = 100
_COARSER_COPIES = 6  # each half as fine along the corridor, or a far floor would flicker
_DRAWN_SHARE = 2 / 3  # of the picture's size, which saves over half of the time
_REFLECTED_SHARE = 1 / 6  # and for the floor's reflection, which blurs it


class Corridor:
    def __init__(self, rng: np.random.Generator, width_m: float, wall_detail: float, floor_detail: float, shine: float):
        """Details run from 0, for one plain colour, to 1. `shine` is the share of the floor's light that it mirrors."""
        self._half_width_m, self._shine = width_m / 2, shine
        strips = [
            _paint_floor(rng, width_m, floor_detail),
            _paint_wall(rng, wall_detail),
            _paint_wall(rng, wall_detail),
            _paint_ceiling(rng, width_m),
        ]
        self._first_rows = np.cumsum([0, *map(len, strips)], dtype=np.float32)
        copies = [cv2.GaussianBlur(np.vstack(strips).clip(0, 255).astype(np.uint8), (0, 0), 1)]
        for _ in range(_COARSER_COPIES):
            copies.append(cv2.resize(copies[-1], None, fx=0.5, fy=1, interpolation=cv2.INTER_AREA))
        self._first_columns = np.cumsum([0, *(copy.shape[1] for copy in copies)], dtype=np.float32)
        self._paint = np.hstack(copies)

    def draw(self, camera: Camera) -> Array:
        image, is_floor = self._look(camera, _DRAWN_SHARE, np.ones(3))
        if self._shine:
            mirrored = cv2.GaussianBlur(self._look(camera, _REFLECTED_SHARE, np.array([1, 1, -1]))[0], (0, 0), 0.7)
            mirrored = cv2.resize(mirrored, image.shape[1::-1])
            cv2.copyTo(cv2.addWeighted(image, 1 - self._shine, mirrored, self._shine, 0), is_floor, image)
        return cv2.resize(image, camera.picture_px)

    def _look(self, camera: Camera, share: float, mirror: Array) -> tuple[Array, Array]:
        """The picture at a `share` of its size, and where it shows the floor."""
        right, down = (
            ((np.arange(round(side * share), dtype=np.float32) + 0.5) / round(side * share) - 0.5) * side
            for side in camera.picture_px
        )
        axes, lens_m = (camera.axes * mirror[:, None]).tolist(), (camera.position_m * mirror).tolist()
        x, y, z = (right * across + (down * lower + float(camera.focal_px) * on)[:, None] for across, lower, on in axes)
        with np.errstate(divide="ignore", invalid="ignore"):
            to_an_end = (np.copysign(_HALF_LENGTH_M, x) - lens_m[0]) / x
            to_a_wall = (np.copysign(self._half_width_m, y) - lens_m[1]) / y
            to_a_level = abs(((z > 0) * np.float32(_CEILING_M) - lens_m[2]) / z)
        reach = np.minimum(np.minimum(to_an_end, to_a_wall), to_a_level)
        x_m, y_m, z_m = (lens_m[axis] + reach * ray for axis, ray in enumerate((x, y, z)))
        is_level = reach == to_a_level
        strips = np.where(is_level, 3 * (z > 0), 1 + (y > 0) * (reach == to_a_wall))
        rows = np.where(is_level, y_m + self._half_width_m, z_m) * _TEXELS_A_METRE + self._first_rows[strips]
        columns = (np.where(reach == to_an_end, y_m, x_m) + _HALF_LENGTH_M) * _TEXELS_A_METRE
        stride = cv2.magnitude(cv2.Sobel(columns, -1, 1, 0, ksize=1), cv2.Sobel(columns, -1, 0, 1, ksize=1)) / 2
        copies = np.log2(stride.clip(1, 2**_COARSER_COPIES)).round()
        columns = columns / np.exp2(copies) - 0.5 + self._first_columns[copies.astype(int)]
        image = cv2.remap(self._paint, columns, rows, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
        return image, (strips == 0).astype(np.uint8)


def _paint(rng: np.random.Generator, across_m: float, colour: Array, mottling: float) -> Array:
    rows, columns = round(across_m * _TEXELS_A_METRE), round(2 * _HALF_LENGTH_M * _TEXELS_A_METRE)
    light = np.ones((rows, columns))
    for texels in (3, 10, 40):
        light += cv2.resize(rng.normal(0, mottling, (rows // texels, columns // texels)), (columns, rows))
    return np.asarray(light[..., None] * colour)


def _paint_floor(rng: np.random.Generator, width_m: float, detail: float) -> Array:
    floor = _paint(rng, width_m, rng.uniform(110, 170) + rng.uniform(-20, 20, 3), 0.05 * detail)
    if rng.random() < 0.5:
        tile = rng.integers(30, 60)
        floor[::tile] *= 1 - 0.4 * detail
        floor[:, ::tile] *= 1 - 0.4 * detail
    return floor


def _paint_wall(rng: np.random.Generator, detail: float) -> Array:
    """From the floor up, with a skirting board, a handrail, doors and notices."""
    wall = _paint(rng, _CEILING_M, rng.uniform(175, 225) + rng.uniform(-12, 12, 3), 0.008 * detail)
    wall[:10] *= 0.6
    wall[88:94] *= 1 - 0.4 * detail
    for left in rng.integers(0, wall.shape[1], round(25 * detail)):
        bottom = rng.integers(100, 160)
        wall[bottom : bottom + rng.integers(20, 60), left : left + rng.integers(20, 70)] = rng.uniform(60, 245, 3)
    for left in rng.integers(0, wall.shape[1], round(9 * detail)):
        wall[:210, left : left + 104] = rng.uniform(70, 150)
        wall[:203, left + 7 : left + 97] = rng.uniform(110, 190) * np.array([1.15, 0.95, 0.75])
    return wall


def _paint_ceiling(rng: np.random.Generator, width_m: float) -> Array:
    ceiling = _paint(rng, width_m, np.full(3, 170), 0.005)
    middle = len(ceiling) // 2
    for left in range(0, ceiling.shape[1], 300):
        ceiling[middle - 30 : middle + 30, left : left + 60] = 255
    return ceiling
