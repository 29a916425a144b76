"""The ways in which frames are gathered into batches."""

import numpy as np
import pytest

from pose_pipeline.keypoints.stretches import chain_in_stretches
from pose_pipeline.video import batches
from pose_pipeline.video.batches import with_detections


@pytest.mark.parametrize(
    ("batch_size", "most_bytes", "sizes", "most_held"),
    [(1, 99, [1] * 7, 1), (3, 99, [3, 3, 1], 7), (3, 4, [2, 2, 2, 1], 4)],
)
def test_due_pictures_are_detected_together_and_few_are_held(monkeypatch, batch_size, most_bytes, sizes, most_held):
    monkeypatch.setattr(batches, "_MOST_BYTES", most_bytes)
    read, asked = [], []

    def pictures():
        for number in range(20):
            read.append(number)
            yield number, np.array([number], np.uint8), number % 3 == 0

    def detect(images):
        asked.append(len(images))
        return [100 + int(image[0]) for image in images]

    detected = with_detections(pictures(), detect, batch_size)
    given = [(label, find and find(), len(read) - label) for label, _, find in detected]
    assert [row[:2] for row in given] == [(number, None if number % 3 else 100 + number) for number in range(20)]
    assert (asked, max(row[2] for row in given)) == (sizes, most_held)


@pytest.mark.parametrize(("memory", "rounds"), [(1, 11), (3, 13), (15, 25), (99, 45)])
def test_a_chain_in_stretches_is_the_whole_chain_however_long_its_memory(memory, rounds):
    sizes = []

    def advance(places, previous):
        sizes.append(len(places))
        return [(*(before or ()), place)[-memory:] for place, before in zip(places, previous, strict=True)]

    found = chain_in_stretches(45, 10, (-1,), advance, lambda one, other: one == other)
    assert found == [tuple(range(-1, place + 1))[-memory:] for place in range(45)]
    assert (sizes[0], len(sizes)) == (5, rounds)
