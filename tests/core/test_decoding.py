from itertools import pairwise, product

import numpy as np
import pytest

from sideman.decoding import OnsetPicker, Thresholds, best_path, steady_path


@pytest.mark.parametrize("seed", range(10))
def test_the_paths_are_the_best_of_all(seed):
    random = np.random.default_rng(seed)
    scores, transitions = random.normal(size=(6, 3)), random.normal(size=(3, 3))

    def total(path):
        return scores[range(6), path].sum() + sum(transitions[step] for step in pairwise(path))

    assert tuple(best_path(scores, transitions)) == max(product(range(3), repeat=6), key=total)
    assert list(steady_path(scores, np.full(6, 0.7))) == list(
        best_path(scores, 0.7 * (np.eye(3) - 1))
    )


def pick(logits, ages, sensitivity=0.5):
    picker = OnsetPicker(1, 0.01, 0.03, Thresholds(settled=0, young=4, settled_s=0.02))
    picker.sensitivity = sensitivity
    columns = (np.array(values, float)[:, None] for values in (logits, ages, [0.5] * len(ages)))
    return [(onset.row, round(onset.time_s, 3)) for onset in picker.pick(100, *columns)]


def test_an_onset_is_reported_once_and_a_repeat_is_told_by_its_age():
    assert pick([5] * 6, [1, 2, 3, 4, 1, 2]) == [(0, 1.0), (4, 1.04)]


def test_a_doubtful_onset_waits_a_frame_but_keeps_its_time():
    assert pick([1, 1], [1, 2]) == [(1, 1.0)]


def test_sensitivity_moves_the_threshold():
    assert [len(pick([-1, -9, 1], [2, 3, -9], amount)) for amount in (0, 1)] == [0, 1]
