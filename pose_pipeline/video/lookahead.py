"""Preparing the next frames on another core while a model works on this one."""

from collections import deque
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from pose_pipeline.video.ahead import between_frames

Item = TypeVar("Item")

_DEPTH = 4  # by judgement: enough to even out a slow frame, and few enough for 4K pictures to fit in memory


def in_background(items: Iterator[Item]) -> Iterator[Item]:
    """The same items, none of them None, made a few ahead in one other thread. Its errors are raised here."""
    with ThreadPoolExecutor(max_workers=1) as worker:
        pending = deque(worker.submit(next, items, None) for _ in range(_DEPTH))
        while (item := pending.popleft().result()) is not None:
            between_frames()
            pending.append(worker.submit(next, items, None))
            yield item
