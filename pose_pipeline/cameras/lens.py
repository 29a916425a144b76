"""What is known of a lens. A focal length is given in the picture's longer sides, so it holds at any resolution."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

LensSource = Literal["camera", "fov", "metadata", "assumed", "background"]

_FILM_WIDTH_MM = 36  # of the format that "35 mm equivalent" refers to
# Relative standard deviations, by judgement. Makers round a field of view, and stabilising crops it.
# How a phone's tag relates to its video has not been checked against a real file.
_FOV_SPREAD, _METADATA_SPREAD = 0.03, 0.1
_MOST_SPREADS = 3


@dataclass(frozen=True)
class Lens:
    focal_length: float
    spread: float  # the standard deviation of its logarithm
    source: LensSource

    @classmethod
    def from_fov(cls, fov_deg: float) -> "Lens":
        """From the angle that the picture's longer side spans."""
        return cls(float(0.5 / np.tan(np.radians(fov_deg) / 2)), _FOV_SPREAD, "fov")

    @classmethod
    def from_equivalent(cls, focal_length_mm: float) -> "Lens":
        """From a 35 mm equivalent, which is defined on the diagonal.

        That may be the 4:3 sensor's or the 16:9 picture's. Comparing widths is within 5% of either.
        """
        return cls(focal_length_mm / _FILM_WIDTH_MM, _METADATA_SPREAD, "metadata")

    def refine(self, focal_length: float, spread: float) -> "Lens":
        """With what the background shows of it, if that is surer than what was known, and does not contradict it."""
        surprise = np.log(focal_length / self.focal_length)
        if not (spread < self.spread / 2 and abs(surprise) < _MOST_SPREADS * np.hypot(spread, self.spread)):
            return self
        share = self.spread**2 / (self.spread**2 + spread**2)
        return Lens(float(self.focal_length * np.exp(share * surprise)), float(spread * np.sqrt(share)), "background")


# Main cameras of phones are 24 to 28 mm equivalent, and crop by a tenth or more for video. The spread is by judgement,
# and reaches action cameras and a twofold zoom at about two standard deviations.
USUAL_PHONE = Lens(0.8, 0.3, "assumed")


def to_fov_deg(focal_length: float) -> float:
    """The angle that the picture's longer side spans."""
    return float(np.degrees(2 * np.arctan(0.5 / focal_length)))
