"""SLEAP's analysis H5 and its own .slp file. Its CSV is an ordinary table of keypoints."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from pose_pipeline.body.skeleton import Array
from pose_pipeline.errors import GaitpipeError
from pose_pipeline.formats.keypoints import hdf5
from pose_pipeline.formats.keypoints.poses import WRONG_STRUCTURE, FileKeypoints, by_frame, nobody, with_scores

# The axes of "tracks" as SLEAP writes them. sleap-io may write others, and then names them.
_WRITTEN_AXES = ["track", "xy", "node", "frame"]
_AXES = ["frame", "track", "node", "xy"]
_BY_USER, _PREDICTED = 0, 1  # an instance's type


def is_sleap_analysis(path: Path) -> bool:
    try:
        with hdf5.opened(path) as file:
            return "node_names" in file
    except WRONG_STRUCTURE:
        return False


def read_sleap_analysis(path: Path) -> FileKeypoints:
    try:
        with hdf5.opened(path) as file:
            members = hdf5.members(file)
            names = [name.decode() for name in hdf5.values_of(members["node_names"])]
            axes = json.loads(members["tracks"].attrs.get("dims", "null")) or _WRITTEN_AXES
            points = _in_our_order(members["tracks"], axes)
            scores = np.full(points.shape[:-1], np.nan)
            if "point_scores" in members:  # early versions wrote none
                scores[:] = _in_our_order(members["point_scores"], [axis for axis in axes if axis != "xy"])
        if points.shape[2:] != (len(names), 2):
            raise ValueError("the tracks do not fit the names")
    except WRONG_STRUCTURE as error:
        raise GaitpipeError("it is not a whole analysis file of SLEAP. Export it again.") from error
    # A track that breaks gets a new place, so there may be hundreds that are nearly empty.
    frames, tracks = np.nonzero(np.isfinite(points).any(axis=(2, 3)))
    poses = np.concatenate([points[frames, tracks], scores[frames, tracks, :, None]], axis=-1)
    last_frame, empty = len(points) - 1, nobody((1, len(names), 3))
    return FileKeypoints(names, by_frame(np.append(frames, last_frame), with_scores(np.concatenate([poses, empty]))))


def _in_our_order(dataset: Any, axes: list[str]) -> Array:
    values = hdf5.values_of(dataset).astype(float, copy=False)
    return values.transpose([axes.index(axis) for axis in _AXES if axis in axes])


def read_slp(path: Path) -> FileKeypoints:
    try:
        with hdf5.opened(path) as file:
            members = hdf5.members(file)
            names = _node_names(json.loads(members["metadata"].attrs["json"]))
            frames, instances = hdf5.values_of(members["frames"]), hdf5.values_of(members["instances"])
            points = {_BY_USER: _points(members["points"]), _PREDICTED: _points(members["pred_points"])}
        if len(videos := np.unique(frames["video"])) > 1:
            raise GaitpipeError(f"it holds {len(videos)} videos. Export an analysis file for each from SLEAP.")
        numbers, poses = [], []
        for frame in frames:
            for instance in _current(instances[frame["instance_id_start"] : frame["instance_id_end"]]):
                numbers.append(frame["frame_idx"])
                poses.append(points[instance["instance_type"]][instance["point_id_start"] : instance["point_id_end"]])
        stacked = np.reshape(poses, (len(numbers), len(names), 3))
    except WRONG_STRUCTURE as error:
        raise GaitpipeError("it is damaged, or of an unknown version of SLEAP. Export its analysis file.") from error
    return FileKeypoints(names, by_frame(np.array(numbers, float), with_scores(stacked)))


def _node_names(metadata: Any) -> list[str]:
    """The skeleton gives its points' order as places in the file's list of nodes, which has another order."""
    skeleton = metadata["skeletons"][0]
    return [str(metadata["nodes"][node["id"]]["name"]) for node in skeleton.get("nx_graph", skeleton)["nodes"]]


def _points(table: Any) -> Array:
    """(points, 3) from one dataset of records or, since format 3, a group with a dataset for each column."""
    if hasattr(table, "dtype"):
        records = hdf5.values_of(table)
        columns = {name: records[name] for name in records.dtype.names or ()}
    else:
        columns = {name: hdf5.values_of(column) for name, column in hdf5.members(table).items()}
    scores = columns.get("score", np.full(len(columns["x"]), np.nan))
    return np.where(columns["visible"][:, None], np.column_stack([columns["x"], columns["y"], scores]), np.nan)


def _current(instances: Array) -> Array:
    """Those of one frame, without the predictions that a person has corrected."""
    by_user = instances["instance_type"] == _BY_USER
    if not by_user.any():
        return instances
    corrected = np.isin(instances["track"], instances["track"][by_user])
    corrected |= np.isin(instances["instance_id"], instances["from_predicted"][by_user])
    return instances[by_user | ~corrected]
