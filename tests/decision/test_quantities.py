"""Quantities that are unlikely beside their neighbours. The strengths are simulated."""

import pytest

import weaklink
from combinations import fibre, ideal
from loaded_parts import BAR, WINDOW
from mesh_helpers import solved

STRENGTHS = ideal(12, 1500, 30)
DISC = solved("disc_c3d20r", model_load="60000 rpm", load_exponent=2)
PRIOR = {"modulus_mean": 12, "modulus_sd": 2}
PANE = WINDOW | {"thickness": "3 mm"}
LIFE = {"test_stress_rate": "20 MPa/s", "crack_growth_prior": {"n_mean": 25, "n_sd": 3}}


def oddities(part, keys):
    answer = weaklink.design(STRENGTHS, 1e-3, part, **{"specimen": BAR, "replicates": 199} | keys)
    return [" ".join(each.message.split()) for each in answer.doubts if each.code == "quantity"]


@pytest.mark.parametrize(
    ("part", "keys", "words"),
    [
        (
            DISC | {"load": "30.000 rpm"},
            {},
            "“30.000 rpm”, is read as 30 rpm, which is 2,000 times",
        ),
        (DISC | {"load": "30 rpm"}, {}, "is read as 30 rpm"),
        (DISC | {"load": "30000 rpm", "model_load": "60.000 rpm"}, {}, "`model_load` of 60 rpm"),
        (DISC | {"load": "50.000 rpm", "model_load": "1000 rpm"}, {}, "is read as 50 rpm"),
        (BAR | {"load": "1.200 N"}, {}, "is read as 1.2 N. Its peak stress of 1.00 MPa"),
        (BAR | {"load": "0.5 N"}, {}, "less than the weakest strength"),
        (BAR | {"load": "500 kN"}, {}, "times the weakest strength"),
        (PANE | {"diameter": "1.200 mm"}, {}, "“1.200 mm”, is read as 1.2 mm"),
        (PANE | {"thickness": "3 m"}, {}, "“3 m”, is read as 3000 mm"),
        (None, {"specimen": BAR | {"width": "4 m"}}, "`width` of the specimen"),
        (fibre(1) | {"length": "1.000 mm"}, {"specimen": fibre(20)}, "smaller than the specimen"),
        ({"geometry": "uniform", "area": "2.500 mm2"}, {}, "is read as 2.5 mm2"),
        (PANE | {"youngs_modulus": "380000 GPa"}, {}, "`youngs_modulus` of “part”"),
        (None, {"specimen": BAR | {"youngs_modulus": "72.000 MPa"}}, "is read as 72 MPa"),
        (None, LIFE | {"service_life": "10.000 h"}, "is read as 10 h"),
        (None, {"service_stresses": ["1.200 MPa"]}, "is read as 1.2 MPa"),
        (None, {"proof_stress": "1.000 MPa", "prior": PRIOR}, "proof stress is read as 1 MPa"),
    ],
)
def test_it_is_said_once_how_an_unlikely_quantity_was_read(part, keys, words):
    (message,) = oddities(part, keys)
    assert words in message


@pytest.mark.parametrize(
    ("part", "keys"),
    [
        (DISC | {"load": "30000 rpm"}, {}),
        (DISC | {"load": "30.000 krpm"}, {}),
        (DISC | {"load": "500 N", "model_load": "1 N", "load_exponent": 0.2}, {}),
        (BAR | {"load": "1.200 kN", "depth": "3.000 mm", "span": "40.000 mm"}, {}),
        (PANE | {"load": "2.500 bar", "thickness": "3.175 mm", "youngs_modulus": "72.000 GPa"}, {}),
        (WINDOW | {"solve_for": "thickness"}, {}),
        (fibre(1) | {"length": "1.000 km"}, {"specimen": fibre(20)}),
        (fibre(1), {"specimen": fibre(20)}),
        (None, LIFE | {"service_life": "2.500 years"}),
        (fibre(100), {"specimen": fibre(20) | {"youngs_modulus": "70 GPa"}, "unit": "none"}),
    ],
)
def test_a_likely_one_gets_no_warning(part, keys):
    assert not oddities(part, keys)
