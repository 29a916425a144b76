"""Each remedy as the command line's options."""

from pose_pipeline.errors import Remedy, word_message

WORDS = {
    Remedy.HEIGHT: "Give one with --height.",
    Remedy.SLOW_MOTION: "If so, give --slow-motion FACTOR.",
    Remedy.LENS: "Give --camera or --fov.",
    Remedy.COURSE: "Give a timed course with --distance and --time, or film from the side.",
    Remedy.FIELD_OF_VIEW: "Save a camera for it, or give --fov.",
    Remedy.STATIC_TRIAL: "If a static trial has the markers, give it with --static.",
    Remedy.FILL_GAPS: "Fill the gaps, or give a static trial with --static.",
    Remedy.NAME_MARKERS: "Give a static trial with --static, or name the markers with --marker-map.",
    Remedy.MEND_LABELS: "Mend the labels, or give --marker-map.",
    Remedy.MIRRORED: (
        "If its axes are left-handed, give --mirrored (or --no-mirrored, to take that back). "
        "If left and right are exchanged, give --marker-map."
    ),
    Remedy.RATE_AND_SIZE: "Give the video's --fps and --frame-size, or give the video itself with --keypoints.",
    Remedy.RATE: "Give that with --fps.",
    Remedy.CHOOSE_PERSON: "Choose one with --marker-prefix NAME.",
    Remedy.FRAME_SIZE: "Give its video, or --frame-size.",
    Remedy.CHECK_FRAME_SIZE: "Check --frame-size: width comes first.",
    Remedy.FILE_BY_FILE: "Keypoints need --fps.",
    Remedy.KEYPOINTS: "Give them with --keypoints.",
    Remedy.CORRECTIONS: "Give it with --corrections.",
    Remedy.SHEET: "A list of files goes after --sheet.",
    Remedy.ENCODING: 'Give --encoding, such as cp1252 for Western Europe, or save it as "CSV UTF-8".',
    Remedy.DATE_ORDER: "Give --date-order dmy or --date-order mdy.",
    Remedy.CHOOSE_SUBJECT: 'Choose the subject with "gaitpipe lab", or with --track NUMBER.',
    Remedy.SEPARATE_VIDEOS: "Give each by itself, with --no-same-walk.",
    Remedy.SENSOR_START: "If they are of one walk, give that time with --start.",
}


def word_for_terminal(message: object) -> str:
    return word_message(message, WORDS)
