import numpy as np
import pytest

import weaklink
from weaklink import InputError, Sample


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Sample([]), "at least one"),
        (lambda: Sample([[1, 2], [3, 4]]), "flat list"),
        (lambda: Sample([1, 0]), r"strength\[1\] is 0"),
        (lambda: Sample([1, np.nan]), r"strength\[1\] is nan"),
        (lambda: Sample([1, np.inf]), r"strength\[1\] is inf"),
        (lambda: Sample(["a"]), "list of numbers"),
        (lambda: Sample(np.ma.masked_less([1, 2], 2)), "masked"),
        (lambda: Sample([1, 2], censored=["no", "no"]), "censored"),
        (lambda: Sample([1, 2], censored=[0, 2]), "True or False"),
        (lambda: Sample([1, 2], censored=[True]), "1 values for 2 rows"),
        (lambda: Sample([1, 2], count=[1, 1.5]), "whole number"),
        (lambda: Sample([1, 2], proof_stress=1.5), "below the specimen's strength"),
        (lambda: Sample.from_intervals([2], [1]), "not below low"),
        (lambda: Sample.from_intervals([0], [np.inf]), "finite where low is 0"),
        (lambda: weaklink.fit([1, 2], model="weibul"), "one of weibull"),
        (lambda: weaklink.fit([1, 2], plotting_position="mean"), "has no effect"),
        (lambda: weaklink.allowable_stress([1, 2], 0), "between 0 and 1"),
        (lambda: weaklink.allowable_stress([1, 2], 1e-30), "at least 1e-12"),
        (lambda: weaklink.allowable_stress([1, 2], 0.1, size_ratio=-1), "above 0"),
        (lambda: weaklink.allowable_stress([1, 2], 0.1, prior="jeffreys"), "prior must be"),
    ],
)
def test_bad_arguments_are_named(make, message):
    with pytest.raises(InputError, match=message):
        make()


def test_sample_does_not_follow_later_changes_to_the_array():
    values = np.array([3.0, 4.0, 5.0])
    sample = Sample(values)
    before = weaklink.fit(sample).parameters
    values[0] = 1
    assert weaklink.fit(sample).parameters == before
