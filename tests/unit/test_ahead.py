"""Work that is begun before its turn, and models that threads and processes share."""

import multiprocessing
import threading
from concurrent.futures import ThreadPoolExecutor
from itertools import count

import numpy as np
import pytest

from pose_pipeline.models.runtime import OnTheCpu, Remembering, import_openvino
from pose_pipeline.video.ahead import result_of, working_ahead
from pose_pipeline.video.lookahead import in_background


def test_a_result_is_taken_once_from_the_other_thread_and_else_worked_out():
    with working_ahead() as begin:
        begin("a", threading.get_ident)
        assert result_of("b", threading.get_ident) == threading.get_ident()
        assert result_of("a", threading.get_ident) != threading.get_ident()
        assert result_of("a", threading.get_ident) == threading.get_ident()


def test_work_that_failed_early_is_tried_again_in_its_turn():
    with working_ahead() as begin:
        begin("a", lambda: 1 / 0)
        assert result_of("a", lambda: "again") == "again"


def test_an_interruption_calls_off_endless_work_and_what_waits_behind_it():
    under_way, reached = threading.Event(), []

    def endless():
        for _ in in_background(count(1)):
            under_way.set()

    with pytest.raises(KeyboardInterrupt), working_ahead() as begin:
        begin("endless", endless)
        begin("next", lambda: reached.extend(in_background(iter([1]))))
        under_way.wait()
        raise KeyboardInterrupt
    assert (reached, result_of("next", lambda: "anew")) == ([], "anew")


@pytest.fixture
def doubling(tmp_path):
    openvino = import_openvino()
    values = openvino.opset13.parameter([1, 3], np.float32)
    openvino.serialize(openvino.Model([openvino.opset13.add(values, values)], [values]), str(tmp_path / "a.xml"))
    return OnTheCpu(tmp_path / "a.xml", half=False)


def firsts(model, *numbers):
    return [output[0, 0] for (output,) in model([np.full((1, 3), number, np.float32) for number in numbers])]


def test_threads_that_share_a_model_each_get_their_own_answers(doubling):
    with ThreadPoolExecutor(4) as threads:
        found = list(threads.map(lambda number: firsts(doubling, number, -number), range(200)))
    assert found == [[2 * number, -2 * number] for number in range(200)]


@pytest.mark.filterwarnings("ignore:.*multi-threaded.*fork:DeprecationWarning")
def test_a_forked_process_can_use_its_parents_model(doubling):
    assert firsts(doubling, 1) == [2]
    forking = multiprocessing.get_context("fork")
    answers = forking.Queue()
    child = forking.Process(target=lambda: answers.put(firsts(doubling, 2, 3)))
    child.start()
    try:
        assert answers.get(timeout=60) == [4, 6]
    finally:
        child.kill()


def test_only_examples_that_are_new_or_forgotten_are_run(doubling):
    asked = []

    def noting(examples):
        asked.extend(example[0, 0] for example in examples)
        return doubling(examples)

    noting.batch_size = 1
    model = Remembering(noting, most_examples=2)
    assert [firsts(model, *numbers) for numbers in ([1, 2], [2, 3, 3], [1])] == [[2, 4], [4, 6, 6], [2]]
    assert asked == [1, 2, 3, 1]
