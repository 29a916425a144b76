"""Jupyter tools."""

from pose_pipeline.widgets.annotator import Annotator

__all__ = ["Annotator"]
