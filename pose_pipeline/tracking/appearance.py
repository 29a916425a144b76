"""What a person wears, as a few colours that can be compared over time."""

import numpy as np

from pose_pipeline.skeleton import ANKLES, ELBOWS, HIPS, KNEES, NECK, PELVIS, SHOULDERS, Array

# Each part is sampled along its bones, between two shares of the way down them.
_PARTS = (
    ([NECK, *SHOULDERS], [PELVIS, *HIPS[::-1]], 0.2, 0.7),
    (SHOULDERS, ELBOWS, 0.1, 0.4),
    (HIPS, KNEES, 0.25, 0.7),
    (KNEES, ANKLES, 0.2, 0.6),
)
_PART_WEIGHTS = np.array([0.4, 0.1, 0.35, 0.15])
COLOURS = 3 * len(_PARTS)
# Light changes a colour's brightness far more than its hue.
_BRIGHTNESS_WEIGHT = 0.35
_BLACK_LEVEL = 20
_SAMPLES_A_BONE = 12


def colours_of(image: Array, points_px: Array) -> Array:
    """(COLOURS,) for trunk, sleeves, thighs and shanks: log brightness and two log ratios. NaN outside the picture."""
    colours = np.full((len(_PARTS), 3), np.nan)
    for colour, (upper, lower, start, stop) in zip(colours, _PARTS, strict=True):
        places = np.linspace(points_px[upper], points_px[lower], 100)[round(100 * start) : round(100 * stop)]
        places = places[:: max(len(places) // _SAMPLES_A_BONE, 1)].reshape(-1, 2)
        inside = ((places >= 0) & (places < image.shape[1::-1])).all(axis=1)
        if inside.mean() > 0.5:
            columns, rows = places[inside].astype(int).T
            red, green, blue = np.log(image[rows, columns] + float(_BLACK_LEVEL)).T
            colour[:] = np.median([_BRIGHTNESS_WEIGHT * green, red - green, blue - green], axis=1)
    return colours.ravel()


def typical(colours: Array) -> Array:
    """The median of (samples, COLOURS), NaN for a part that was never seen."""
    known = np.isfinite(colours).any(axis=0)
    result = np.full(colours.shape[1], np.nan)
    result[known] = np.nanmedian(colours[:, known], axis=0)
    return result


def difference(first: Array, second: Array) -> float:
    """About 0.05 for one person in steady light, and over 0.2 for other clothes. NaN if too little was seen of both."""
    by_part = _by_part(first, second)
    seen = np.isfinite(by_part)
    return (
        float(np.sqrt(np.average(by_part[seen] ** 2, weights=_PART_WEIGHTS[seen])))
        if _PART_WEIGHTS[seen].sum() > 0.7
        else np.nan
    )


def clear_change(first: Array, second: Array) -> float:
    """The second largest difference of a part. One part alone changes whenever an arm or a bag passes over it."""
    return float(np.sort(np.nan_to_num(_by_part(first, second)))[-2])


def _by_part(first: Array, second: Array) -> Array:
    return np.linalg.norm((first - second).reshape(len(_PARTS), 3), axis=1)
