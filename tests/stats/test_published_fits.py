"""Values from papers and public datasets, as recomputed to the digits given."""

import numpy as np
import pandas as pd
import pytest

import weaklink
from helpers import HARD, RAW, public_file, read_sample, to_digits
from weaklink.stats.fit import solution_of
from weaklink.stats.intervals.likelihood import expected_covariance, observed_covariance

KG_PER_CM2 = 0.09807  # in MPa, as Kittl rounds it
VOLUME = {7: 0.539, 5: 0.196}  # cm³
EDGES = {7: [1300, 1700, 2100, 2500], 5: [1450, 1850, 2250, 2650, 3050]}


def cylinders(diameter):
    return pd.read_csv(RAW / f"glass_cylinders_{diameter}mm.csv")["strength_mpa"].to_numpy()


def printed(text):
    return [to_digits(value) for value in text.split()]


def values(*arguments, **options):
    return list(weaklink.fit(*arguments, **options).parameters.values())


@pytest.mark.parametrize(
    ("diameter", "estimator", "modulus", "expected"),
    [
        (7, "mle", None, "2.1878 85.839 90.451"),
        (5, "mle", None, "1.3298 26.514 138.056"),
        (7, "lsq", None, "2.189 92.65 83.34"),
        (5, "lsq", None, "1.429 32.72 130.86"),
        (7, "moments", 2.19, "2.19 86.43 89.79"),
        (5, "moments", 1.47, "1.47 30.12 139.16"),
    ],
)
def test_kittls_three_parameter_fits_at_one_cubic_centimetre(
    diameter, estimator, modulus, expected
):
    m, scale, threshold = values(cylinders(diameter), "weibull3", estimator, modulus=modulus)
    assert [m, scale * VOLUME[diameter] ** (1 / m), threshold] == printed(expected)


@pytest.mark.parametrize(
    ("covariance", "expected"),
    [(expected_covariance, "0.365 12.39 7.04"), (observed_covariance, "0.94 37.9 30.9")],
)
def test_kittls_standard_errors(covariance, expected):
    result = weaklink.fit(cylinders(7), "weibull3")
    m, scale, _ = result.parameters.values()
    unit_scale = scale * VOLUME[7] ** (1 / m)
    # From (ln scale, 1/m, threshold) to (m, scale at 1 cm³, threshold).
    jacobian = np.array(
        [[0, -(m**2), 0], [unit_scale, unit_scale * np.log(VOLUME[7]), 0], [0, 0, 1]]
    )
    errors = np.sqrt(np.diag(jacobian @ covariance(solution_of(result)) @ jacobian.T))
    assert list(errors) == printed(expected)


def test_errors_come_from_simulation_where_the_information_is_infinite():
    wide, narrow = (weaklink.fit(cylinders(d), "weibull3").intervals()["modulus"] for d in (7, 5))
    assert (wide.std_error_method, wide.std_error) == ("expected information", to_digits("0.365"))
    assert narrow.std_error_method == "simulation" and 0 < narrow.std_error < 1


@pytest.mark.parametrize(
    ("diameter", "normal", "lognormal", "shifted"),
    [
        (7, "191.29 48.90", "7.5413 0.2673", "9.702 0.0305 -14408"),
        (5, "221.77 57.14", "7.6908 0.2569", "8.260 0.1482 -1647.7"),
    ],
)
def test_kittls_other_distributions(diameter, normal, lognormal, shifted):
    x = cylinders(diameter)
    assert values(x, "normal") == printed(normal)
    assert values(x / KG_PER_CM2, "lognormal") == printed(lognormal)
    assert values(x / KG_PER_CM2, "lognormal3", "moments") == printed(shifted)


@pytest.mark.parametrize(
    ("diameter", "expected"), [(7, "3.08 2.50 2.49 2.92"), (5, "1.62 2.50 4.09 1.73")]
)
def test_kittls_chi_square(diameter, expected):
    x, fits = (
        cylinders(diameter) / KG_PER_CM2,
        ["weibull3 mle", "lognormal3 moments", "normal mle", "lognormal mle"],
    )
    tests = [
        weaklink.goodness_of_fit(x, model, 19, estimator=estimator, bins=EDGES[diameter]).chi_square
        for model, estimator in map(str.split, fits)
    ]
    assert [test.statistic for test in tests] == printed(expected)
    assert [test.degrees_of_freedom for test in tests] == [
        len(EDGES[diameter]) - k for k in (3, 3, 2, 2)
    ]


def test_mitchell_and_scotts_single_population_fits():
    fibres = read_sample(RAW / "silica_fibres_1m.csv")
    midpoints = weaklink.Sample(fibres.stack.midpoints()[0], count=fibres.stack.count[0])
    assert values(midpoints) == printed("2.0256 1359.2")
    assert weaklink.fit(fibres).log_likelihood == to_digits("-861.196")
    assert values(fibres, "weibull", "lsq", plotting_position="mean") == printed("2.550 1342.9")
    assert values(fibres, "weibull", "nlsq", plotting_position="mean") == printed("3.334 1170.7")


def test_four_specimens_have_no_interior_maximum():
    result = weaklink.fit(read_sample(HARD / "four_specimens.csv"), "weibull3")
    assert result.status == "no interior maximum" and not result.parameters


def nist(name, skipped=25):
    return np.loadtxt(public_file(name), skiprows=skipped)


def test_nist_references():
    assert values(nist("FULLER2.DAT")) == printed("4.6354 33.6742")
    assert values(nist("BFR.DAT")) == printed("7.7330 2.9329")
    table = nist("JAHANMI2.DAT", 50)
    assert values(table[table[:, 13] == 1, 4]) == printed("14.0397 715.767")
    assert values(table[table[:, 13] == 2, 4]) == printed("9.7884 639.125")


def test_published_zirconia_fit():
    assert values(pd.read_csv(public_file("3YSZ_Dataset.csv"))["Strength_MPa"]) == printed(
        "10.37 1061.63"
    )


@pytest.mark.parametrize(
    ("name", "expected"), [("n14", "6.91 73.87"), ("n24", "18.68 49.26"), ("n32", "5.22 183.90")]
)
def test_published_en12603_fits(name, expected):
    x = pd.read_csv(public_file("glasslab.csv")).query("set == @name")["strength_MPa"]
    assert values(x, "weibull", "en12603") == printed(expected)
