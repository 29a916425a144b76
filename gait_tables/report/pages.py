"""Filling a template. Pages load nothing from outside, and users' text in them stays text."""

import base64
import hashlib
from collections.abc import Mapping
from importlib.resources import files
from pathlib import Path

import jinja2

from gait_tables.report.document import Document
from pose_pipeline.files import replacing

_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("gait_tables.report", "."),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
# HTML's escapes mean nothing in a style sheet.
_TEMPLATES.filters["css_text"] = lambda text: "".join(f"\\{ord(character):06x}" for character in text)


def filled(template: str, **values: object) -> str:
    return _TEMPLATES.get_template(template).render(values)


def write_page(template: str, path: Path, **values: object) -> None:
    write_text(path, filled(template, **values))


def write_text(path: Path, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8")


def as_html(document: Document, links: Mapping[str, str] | None = None) -> str:
    """`links` has addresses by their words, to stand above the title."""
    return filled("document.html", document=document, links=links, **script_named("player.js"))


def script_named(name: str) -> dict[str, str]:
    """A page's one script, and the digest by which the page allows it."""
    script = files("gait_tables.report").joinpath(name).read_text(encoding="utf-8")
    return {"script": script, "script_digest": base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}
