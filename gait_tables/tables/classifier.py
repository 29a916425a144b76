"""A lab's labelled walks, the classifiers that it trains on them, and their predictions."""

import tempfile
from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import datajoint as dj
import numpy as np

from gait_tables.classifier.choices import FEATURES, MODELS, N_FRAMES, UNSURE_BELOW
from gait_tables.classifier.pressure import read_pressure, scaled
from gait_tables.classifier.registry import ARCHITECTURES
from gait_tables.tables.schema import schema
from pose_pipeline import __version__
from pose_pipeline.database import store
from pose_pipeline.details import folded
from pose_pipeline.errors import GaitpipeError
from pose_pipeline.tables import JointSequence, MotionFile, Recording
from pose_pipeline.tables.schema import Key, LongComputed, ShippedLookup, key_of

if TYPE_CHECKING:
    from gait_tables.classifier.model import Classifier, Labelled
    from gait_tables.classifier.trial import Trial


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
class PressureMap(dj.Manual):
    definition = """
    # A walk's average plantar pressure
    -> Recording
    ---
    pressure : <blob>  # (128, 48) in the plate's own unit
    """

    @classmethod
    def enter(cls, recording: Key, path: Path | str) -> None:
        key, pressure = Recording.only(recording), read_pressure(Path(path))
        if not any(np.array_equal(row["pressure"], pressure) for row in (cls & key).to_dicts()):
            with cls.connection.transaction:
                (ClassifierInput & key).delete(transaction=False, prompt=False)
                cls.insert1(key | {"pressure": pressure}, replace=True)


@schema
class ClassifierSource(dj.Manual):
    definition = """
    -> JointSequence
    joint_set : enum('own', 'canonical')  # own: all of a Kinect's joints. Other sources have only the canonical ones
    """


@schema
class ClassifierInput(LongComputed):
    definition = """
    # A walk at 30 Hz, around the pelvis, with x along the walk, in lengths of thigh, shank and trunk together
    -> ClassifierSource
    ---
    skeleton               : varchar(16)  # canonical, kinect-25 or kinect-32
    joint_names            : json
    positions              : <blob>       # (frames, joints, 3)
    pelvis                 : <blob>       # (frames, 3)
    scaled_pressure = null : <blob>       # (128, 48)
    """

    def input_digest(self, key: Key) -> str:
        return JointSequence.digest(key)

    def compute(self, key: Key) -> Key:
        from gait_tables.classifier.trial import prepared  # SciPy's filters are slow to import

        own = key["joint_set"] == "own" and (JointSequence & key).fetch1("source_kind") == "depth"
        trial = prepared(JointSequence.joints_of(key), MotionFile.markers_of(key) if own else None)
        return {
            "skeleton": trial.skeleton,
            "joint_names": trial.joint_names,
            "positions": trial.positions.astype(np.float32),
            "pelvis": trial.pelvis.astype(np.float32),
            "scaled_pressure": next((scaled(row["pressure"]) for row in (PressureMap & key).to_dicts()), None),
        }


def trial_of(row: Key) -> "Trial":
    from gait_tables.classifier.trial import Trial

    return Trial(
        row["joint_names"], row["positions"].astype(float), row["pelvis"].astype(float), row["scaled_pressure"]
    )


@schema
class ClassifierSet(dj.Manual):
    definition = """
    # A named choice of labelled walks, listed in ClassifierLabel
    classifier_set : varchar(48)
    ---
    joint_set      : enum('own', 'canonical')
    """

    @classmethod
    def create(cls, name: str, labelled: Iterable[tuple[Key, str]], joint_set: str = "own") -> None:
        """Each key matches one JointSequence."""
        if not 0 < len(name) <= 48 or cls & {"classifier_set": name}:
            raise GaitpipeError(f"{name!r} is taken, or is not 1 to 48 characters long. Choose another name.")
        rows: dict[str, Key] = {}
        for key, label in labelled:
            sequences = (JointSequence & Recording.only(key) & key).keys()
            if len(sequences) != 1:
                raise GaitpipeError(
                    f"{key} has {len(sequences)} joint sequences. Analyse it, or name one joint_source."
                )
            row = sequences[0] | {"label": label}
            if rows.setdefault(row["recording_id"], row) != row:
                file = (Recording & row).fetch1("file_name")
                raise GaitpipeError(f"{file} is there twice, under two subjects or labels. Leave one out.")
        _check_labels({row["label"] for row in rows.values()})
        with cls.connection.transaction:
            cls.insert1({"classifier_set": name, "joint_set": joint_set})
            ClassifierLabel.insert(row | {"classifier_set": name} for row in rows.values())
            sources = [key_of(JointSequence, row) | {"joint_set": joint_set} for row in rows.values()]
            ClassifierSource.insert(sources, skip_duplicates=True)


def _check_labels(labels: set[str]) -> None:
    spellings: dict[str, str] = {}
    for label in sorted(labels):
        if not 0 < len(label) <= 48 or label != label.strip():
            raise GaitpipeError(f"the label {label!r} must be 1 to 48 characters, with no outer spaces.")
        if (other := spellings.setdefault(folded(label), label)) != label:
            raise GaitpipeError(f"the database cannot tell the labels {other!r} and {label!r} apart. Use one of them.")


@schema
class ClassifierLabel(dj.Manual):
    definition = """
    # It hangs from the recording, so that it outlasts a sequence that is computed again
    -> ClassifierSet
    -> Recording
    ---
    joint_source : varchar(150)
    label        : varchar(48)
    """

    @classmethod
    def wanted_inputs(cls) -> Any:
        return JointSequence.proj().join(cls * ClassifierSet, semantic_check=False)

    @classmethod
    def rows_in(cls, classifier_set: Key) -> list[Key]:
        """Each with its ClassifierInput."""
        labels = cls * ClassifierSet & key_of(ClassifierSet, classifier_set)
        rows = labels.join(ClassifierInput(), semantic_check=False).to_dicts()
        if lacking := len(labels) - len(rows):
            raise GaitpipeError(f"{lacking} walks of this set have no ClassifierInput. Populate it first.")
        return sorted(rows, key=lambda row: (row["subject_id"], row["recording_id"]))


def labelled_walk(row: Key) -> "Labelled":
    from gait_tables.classifier.model import Labelled  # torch takes seconds to import

    return Labelled(row["subject_id"], row["label"], trial_of(row))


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


@schema
class ClassifierTraining(dj.Manual):
    definition = """
    # A classifier to train on a whole set
    classifier_name : varchar(48)
    ---
    -> ClassifierMethod
    """


@schema
class TrainedClassifier(LongComputed):
    definition = """
    -> ClassifierTraining
    ---
    weights_sha256  : char(64)  # the file is in the store
    skeleton        : varchar(16)
    classes         : json
    n_subjects      : int32
    n_walks         : int32
    n_parameters    : int32
    package_version : varchar(32)
    """

    def compute(self, key: Key) -> Key:
        from gait_tables.classifier.model import fit_classifier
        from pose_pipeline.models.weights import save_network

        method = (ClassifierTraining & key).fetch1()
        walks = [labelled_walk(row) for row in ClassifierLabel.rows_in(method)]
        classifier = fit_classifier(walks, ClassifierMethod.described(method))
        with tempfile.TemporaryDirectory() as folder:
            save_network(classifier, path := Path(folder) / "classifier.safetensors")
            sha256 = store.add(path, path.suffix)
        return {
            "weights_sha256": sha256,
            "skeleton": classifier.shape["skeleton"],
            "classes": classifier.classes,
            "n_subjects": len({walk.subject for walk in walks}),
            "n_walks": len(walks),
            "n_parameters": classifier.notes["n_parameters"],
            "package_version": __version__,
        }


@lru_cache(maxsize=4)
def _classifier(sha256: str) -> "Classifier":
    from gait_tables.classifier.model import Classifier
    from pose_pipeline.models.weights import load_network

    return load_network(store.stored_path(sha256, ".safetensors"), Classifier)


@schema
class PredictionMethod(dj.Manual):
    definition = """
    -> ClassifierSource
    -> TrainedClassifier
    """

    @classmethod
    def select(cls, sequence: Key, classifier_name: str) -> Key:
        """For the key of a JointSequence."""
        key = key_of(JointSequence, sequence) | cls.choose(classifier_name)
        ClassifierSource.insert1(key_of(ClassifierSource, key), skip_duplicates=True)
        cls.insert1(key, skip_duplicates=True)
        return key

    @classmethod
    def choose(cls, classifier_name: str) -> Key:
        key = {"classifier_name": classifier_name}
        if not TrainedClassifier & key:
            known = ", ".join(TrainedClassifier.to_arrays("classifier_name")) or "none yet"
            raise GaitpipeError(
                f'no classifier is called {classifier_name!r} (there are: {known}). See "classify train".'
            )
        return key | {
            "joint_set": "canonical" if (TrainedClassifier & key).fetch1("skeleton") == "canonical" else "own"
        }


@schema
class ClassPrediction(LongComputed):
    definition = """
    -> PredictionMethod
    -> ClassifierInput
    ---
    predicted_label = null : varchar(48)  # null is unsure
    likeliest_label        : varchar(48)
    confidence             : float64      # the probability of that
    subject_trained_on     : bool         # then it says little about how well the classifier does
    """

    class Probability(dj.Part):
        definition = """
        -> master
        class_label : varchar(48)
        ---
        probability : float64
        """

    def compute(self, key: Key) -> Key:
        classifier = _classifier((TrainedClassifier & key).fetch1("weights_sha256"))
        (probabilities,) = classifier.probabilities([trial_of((ClassifierInput & key).fetch1())])
        likeliest, confidence = classifier.classes[probabilities.argmax()], probabilities.max()
        own = {"classifier_set": (ClassifierTraining & key).fetch1("classifier_set"), "subject_id": key["subject_id"]}
        return {
            "predicted_label": likeliest if confidence >= UNSURE_BELOW else None,
            "likeliest_label": likeliest,
            "confidence": confidence,
            "subject_trained_on": bool(ClassifierLabel & own),
            "Probability": [
                {"class_label": name, "probability": value}
                for name, value in zip(classifier.classes, probabilities, strict=True)
            ],
        }
