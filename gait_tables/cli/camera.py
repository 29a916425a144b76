"""The commands under `camera`."""

from argparse import Namespace
from functools import partial

from gait_tables import tables
from gait_tables.cli.inputs import gather
from gait_tables.cli.output import Output, aligned
from gait_tables.clinic.calibrating import calibrated_lens, measure_reach, measure_speed
from gait_tables.pipeline import populate_keypoints
from gait_tables.running.methods import Methods
from gait_tables.running.outcome import Outcome
from pose_pipeline import tables as pose
from pose_pipeline.cameras.lens import Lens, to_fov_deg
from pose_pipeline.database.connection import connection
from pose_pipeline.errors import GaitpipeError, naming
from pose_pipeline.formats.details import checked_details
from pose_pipeline.importing import import_recording
from pose_pipeline.tables.filming import enter_lens
from pose_pipeline.tables.footage import fetch_footage
from pose_pipeline.tables.schema import Key, check_new_name, key_of


def add(arguments: Namespace) -> Output:
    known = arguments.speed or arguments.distance
    if bool(arguments.paths) != bool(known):
        raise GaitpipeError("give --from FILE with --speed or --distance, or give --fov alone.")
    name = " ".join(arguments.name.split())
    tables.connect()
    check_new_name(name, pose.Camera & {"camera_name": name})
    if not known:
        _save(name, Lens.from_fov(checked_details({"fov_deg": arguments.fov_deg})["fov_deg"]), None)
        return _listing(name)
    entries = gather(arguments)
    if len(entries) > 1:
        raise GaitpipeError("a camera is saved from one walk. Give one file with --from.")
    ((entry, _),) = entries
    with naming(entry.file):
        video = import_recording(entry.file, **entry.options).key
        lens, aspect_ratio = _calibrate(video, arguments)
    with connection().transaction:
        _save(name, lens, aspect_ratio)
        enter_lens(video, name, None)
    return _listing(name)


def list_cameras(arguments: Namespace) -> Output:
    tables.connect()
    return _listing()


def _calibrate(video: Key, arguments: Namespace) -> tuple[Lens, float]:
    """Also the picture's longer side over its shorter."""
    if not pose.Video & video:
        raise GaitpipeError("it is no video, so it has no camera.")
    if not (height_m := (pose.Visit & video).fetch1("height_m")):
        raise GaitpipeError("the walker's height sets the scale. Give it with --height.")
    source = populate_keypoints(video, Methods(), arguments.track or [])
    if isinstance(source, Outcome):
        raise GaitpipeError(source.message)
    footage, _ = fetch_footage(key_of(pose.TopDownPerson, source))
    fitter = pose.LiftingMethodLookup.load(pose.LiftingMethodLookup.choose(None))
    if arguments.speed:
        estimator = tables.GaitMethodLookup.load(tables.GaitMethodLookup.choose(None))
        measured = partial(measure_speed, estimator=estimator, height_m=height_m)
        lens = calibrated_lens(fitter, footage, height_m, measured, arguments.speed)
    else:
        lens = calibrated_lens(fitter, footage, height_m, measure_reach, arguments.distance)
    picture_px = footage.keypoints.picture_px
    assert picture_px is not None
    return lens, max(picture_px) / min(picture_px)


def _save(name: str, lens: Lens, aspect_ratio: float | None) -> None:
    row = {"fov_deg": to_fov_deg(lens.focal_length), "lens_spread": lens.spread, "aspect_ratio": aspect_ratio}
    pose.Camera.insert1({"camera_name": name} | row)


def _listing(only: str | None = None) -> Output:
    cameras = pose.Camera & ({"camera_name": only} if only else {})
    rows = [
        {
            "name": row["camera_name"],
            "fov_deg": round(row["fov_deg"], 2),
            "lens_spread": round(row["lens_spread"], 4),
            "videos": len(pose.VideoLens & {"camera_name": row["camera_name"]}),
        }
        for row in cameras.to_dicts(order_by="camera_name")
    ]
    lines = [(row["name"], f"{row['fov_deg']:.1f} deg", f"{row['lens_spread']:.1%}", row["videos"]) for row in rows]
    text = aligned([("Camera", "Field of view", "Focal length's SD", "Videos"), *lines])
    return Output(rows[0] if only else rows, text if rows else 'No camera is saved. See "gaitpipe camera add --help".')
