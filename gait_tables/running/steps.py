"""What each group of stages does, in words for someone who does not know the tables."""

WORDS = {
    "tracking": "finding the people",
    "blurring": "covering faces",
    "top_down": "finding the joints",
    "lifting": "placing the joints in 3D",
    "gait": "measuring the strides",
    "anomaly": "comparing with healthy people",
    "curve": "looking for abnormal phases",
    "clinic": "comparing with other instruments",
    "classifier": "classifying the gait",
}
