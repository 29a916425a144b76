"""Filling a template. Pages are self-contained, and users' text in them stays text."""

from pathlib import Path

import jinja2

from pose_pipeline.files import replacing

_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("gait_tables.report", "."),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def write_page(template: str, path: Path, **values: object) -> None:
    with replacing(path) as scratch:
        scratch.write_text(_TEMPLATES.get_template(template).render(values), encoding="utf-8")
