"""Opening an HDF5 file that a user brings, without following it to other files or letting it fill the memory."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pose_pipeline.body.skeleton import Array
from pose_pipeline.errors import GaitpipeError
from pose_pipeline.formats.keypoints.poses import check_fits_in_memory


@contextmanager
def opened(path: Path) -> Iterator[Any]:
    import h5py

    with path.open("rb") as stream:  # so that a missing or forbidden file is told in the system's plain words
        try:
            with h5py.File(stream, "r") as file:
                yield file
        except (OSError, RuntimeError, OverflowError) as error:
            raise GaitpipeError("it is cut off, damaged, or no HDF5 file. Copy it again, or give its CSV.") from error


def members(group: Any) -> dict[str, Any]:
    """Without the links to other places."""
    import h5py

    return {name: group[name] for name in group if isinstance(group.get(name, getlink=True), h5py.HardLink)}


def values_of(dataset: Any) -> Array:
    if dataset.external or dataset.is_virtual:
        raise GaitpipeError("its values lie in other files. Export it again as one file.")
    check_fits_in_memory((dataset.nbytes // 8,))
    return dataset[()]
