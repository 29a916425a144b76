"""The choice of a classifier: its features, its model and its set."""

from typing import ClassVar

import datajoint as dj

from gait_tables.classifier.choices import FEATURES, MODELS, N_FRAMES
from gait_tables.classifier.registry import ARCHITECTURES
from gait_tables.tables.labelled_walks import ClassifierSet
from gait_tables.tables.schema import schema
from pose_pipeline.errors import GaitpipeError
from pose_pipeline.tables.schema import Key, ShippedLookup


@schema
class ClassifierFeaturesLookup(ShippedLookup):
    definition = """
    classifier_features : varchar(48)
    ---
    feature_parameters  : json
    """
    shipped: ClassVar = list(FEATURES.items())


@schema
class ClassifierModelLookup(ShippedLookup):
    definition = """
    classifier_model : varchar(48)
    ---
    algorithm        : varchar(64)  # its entry in the registry
    parameters       : json
    usual_features   : varchar(48)  # unless others are chosen
    """
    registry = ARCHITECTURES
    shipped: ClassVar = [(name, *row) for name, row in MODELS.items()]


@schema
class ClassifierMethod(dj.Manual):
    definition = """
    -> ClassifierSet
    -> ClassifierModelLookup
    -> ClassifierFeaturesLookup
    n_frames : int16  # from the end of each walk
    seed     : int32
    """

    @classmethod
    def select(
        cls,
        classifier_set: str,
        model: str | None = None,
        features: str | None = None,
        n_frames: int = N_FRAMES,
        seed: int = 0,
    ) -> Key:
        key = cls.choose(model, features, n_frames, seed) | {"classifier_set": classifier_set}
        cls.insert1(key, skip_duplicates=True)
        return key

    @classmethod
    def choose(cls, model: str | None, features: str | None, n_frames: int, seed: int) -> Key:
        """All of a key but its set."""
        if not (10 <= n_frames <= 3000 and 0 <= seed < 2**31):
            raise GaitpipeError("the number of frames must be from 10 to 3000, and the seed 0 or more.")
        key = ClassifierModelLookup.choose(model)
        key |= ClassifierFeaturesLookup.choose(features or (ClassifierModelLookup & key).fetch1("usual_features"))
        return key | {"n_frames": n_frames, "seed": seed}

    @classmethod
    def described(cls, key: Key) -> Key:
        """As `fit_classifier` takes it."""
        row = (cls * ClassifierModelLookup * ClassifierFeaturesLookup & key).fetch1()
        return {"features": row["feature_parameters"]} | {
            n: row[n] for n in ("algorithm", "parameters", "n_frames", "seed")
        }
