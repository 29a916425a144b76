"""The schema object, and what the tables of every stage share."""

from typing import Any, ClassVar

import datajoint as dj

from pose_pipeline import __version__
from pose_pipeline.errors import GaitpipeError
from pose_pipeline.registry import Registry

Key = dict[str, Any]

schema = dj.Schema()

METHOD_COLUMNS = """
    ---
    algorithm  : varchar(64)  # its entry in the stage's registry
    parameters : json         # keyword arguments for the algorithm
    """
PROVENANCE_COLUMNS = """
    weights_sha256  : varchar(255)  # of each weights file, with commas between
    package_version : varchar(32)
    """


def provenance(method: Any) -> Key:
    return {"weights_sha256": method.weights_sha256, "package_version": __version__}


class MethodLookup(dj.Lookup):
    """A stage's methods. A row's meaning never changes: new weights or parameters make a new row."""

    registry: ClassVar[Registry[Any]]
    shipped: ClassVar[list[tuple[str, str, Key]]]  # the first is the default

    @classmethod
    def load(cls, key: Key) -> Any:
        (name,) = cls().primary_key
        return cls.registry.load(*(cls & {name: key[name]}).fetch1("algorithm", "parameters"))

    @classmethod
    def choose(cls, name: str | None) -> Key:
        """The key of the row with this name, or of the default."""
        (column,) = cls().primary_key
        key = {column: name or cls.shipped[0][0]}
        if key not in (known := cls.keys(order_by="KEY")):
            raise GaitpipeError(f"{name!r} is no {column}. Choose from {', '.join(row[column] for row in known)}.")
        return key

    @classmethod
    def add_shipped(cls) -> None:
        """DataJoint's own `contents` goes by the number of rows, so a lab's rows would keep new ones out."""
        known = {name for key in cls.keys() for name in key.values()}
        if new := [dict(zip(cls.heading.names, row, strict=True)) for row in cls.shipped if row[0] not in known]:
            cls.insert(new, skip_duplicates=True)
