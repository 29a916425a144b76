"""Writes the diagrams of docs/schema.md, from the tables' own foreign keys."""

import re
from pathlib import Path
from typing import Any

import datajoint as dj

from gait_tables import tables
from pose_pipeline import tables as pose
from validation.common import fresh_gaitpipe

PAGE = Path(__file__).parents[1] / "docs" / "schema.md"
_MODULES = {
    "From a file to joints": ("recordings", "tracking", "annotation", "privacy", "keypoints", "lifting", "joints"),
    "Gait, scores and curves": ("gait", "anomaly", "curves", "norms"),
    "Validation and training": ("labels", "clinic", "mocap", "training"),
    "The classifier": ("labelled_walks", "classifier", "evaluation", "predictions"),
}


def _node(table: Any) -> str:
    parts = [name for name, own in vars(table).items() if isinstance(own, type) and issubclass(own, dj.Part)]
    label = '"' + "<br>.".join([table.__name__, *parts]) + '"'
    computed = issubclass(table, (dj.Computed, dj.Imported))
    return table.__name__ + (
        f"([{label}])" if computed else f"[({label})]" if issubclass(table, dj.Lookup) else f"[{label}]"
    )


def diagrams() -> str:
    exported = [getattr(package, name) for package in (pose, tables) for name in package.__all__]
    classes = {own.full_table_name: own for own in exported if hasattr(own, "definition")}
    sections = []
    for title, modules in _MODULES.items():
        shown = [own for own in classes.values() if own.__module__.rpartition(".")[2] in modules]
        lines = [_node(own) for own in shown]
        for own in shown:
            lines += sorted(
                {f"{classes[name].__name__} --> {own.__name__}" for name in own().parents() if name in classes}
            )
        sections.append("\n".join([f"### {title}", "", "```mermaid", "flowchart TD", *lines, "```", ""]))
    return "\n".join(sections)


def main() -> None:
    with fresh_gaitpipe():
        tables.connect()
        PAGE.write_text(re.sub(r"### .*", lambda _: diagrams(), PAGE.read_text(), count=1, flags=re.DOTALL))


if __name__ == "__main__":
    main()
