"""A quick run of the accuracy benchmark. Its bounds allow for so few installations."""

import pytest

from tests.benchmarks.accuracy import CASES, measure, rms

# So small an error is lost in the resolution, and its correction must only do no harm.
NOTHING_TO_CORRECT = "RTD on the floor"

each_case = pytest.mark.parametrize("case", CASES, ids=lambda case: next(iter(case.rows.values())))


@each_case
def test_corrections_remove_most_of_the_error_that_is_not_the_elements_own(case):
    for label, score in measure(case, 5 if case.lagging else 30, perfect_elements=True).items():
        assert score.removed > (-0.05 if label == NOTHING_TO_CORRECT else 0.55), label


@each_case
def test_the_stated_interval_holds_the_truth_without_being_idle(case):
    for label, score in measure(case, 10 if case.lagging else 80).items():
        assert score.coverage > 0.85, label
        assert rms(score.stated_k) < 3 * rms(score.corrected_k), label
