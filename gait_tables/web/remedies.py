"""Each remedy as the web app's fields. What no form can do is left to the lab's engineer."""

from pose_pipeline.errors import Remedy, word_message

_WORDS = {
    Remedy.HEIGHT: 'Fill in "Height" under Correct.',
    Remedy.SLOW_MOTION: 'If so, upload it again and fill in "Slow motion".',
    Remedy.LENS: 'Film from the side, or upload it again with a "Saved camera".',
    Remedy.COURSE: 'Upload it again and fill in "Distance" and "Time", or film from the side.',
    Remedy.FIELD_OF_VIEW: 'Upload it again with another "Saved camera".',
    Remedy.STATIC_TRIAL: "If a static trial has the markers, have the lab's engineer import the two together.",
    Remedy.FILL_GAPS: "Fill the gaps, or have the lab's engineer import it with a static trial.",
    Remedy.NAME_MARKERS: "The lab's engineer can import it with a static trial or a marker map.",
    Remedy.MEND_LABELS: "Mend the labels, or have the lab's engineer import it with a marker map.",
    Remedy.MIRRORED: (
        'If its axes are left-handed, upload it again with the other choice under "Mirror image". '
        "If left and right are exchanged, have the lab's engineer import it with a marker map."
    ),
    Remedy.RATE_AND_SIZE: "Upload the video itself, or have the lab's engineer import them.",
    Remedy.RATE: 'Upload it again and fill in "Frame rate".',
    Remedy.CHOOSE_PERSON: 'Upload it again and fill in "Patient\'s name in the file".',
    Remedy.FRAME_SIZE: "Upload the video itself.",
    Remedy.CHECK_FRAME_SIZE: "Have the lab's engineer check the picture's size.",
    Remedy.KEYPOINTS: "Have the lab's engineer import them.",
    Remedy.CORRECTIONS: "Have the lab's engineer import the corrections.",
    Remedy.CHOOSE_SUBJECT: "",  # a button follows
    Remedy.SEPARATE_VIDEOS: "Have the lab's engineer import each by itself.",
}


def word_for_page(message: object) -> str:
    """As a sentence of its own, though it was made to follow a file's name."""
    text = word_message(message, _WORDS)
    return text[:1].upper() + text[1:]
