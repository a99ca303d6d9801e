import numpy as np
import pytest

from weaklink import InputError
from weaklink.mechanics.geometry import build
from weaklink.mechanics.scaling import Sizes, log_ratio, usable_kinds
from weaklink.reading.parts import read_stress_table
from weaklink.reading.specimens import read_specimens
from weaklink.reading.units import toughness_of
from weaklink.study.sizing import size_specimens

BAR = {"geometry": "three_point", "span": "4 cm", "width": "4 mm", "depth": "3 mm"}


@pytest.fixture
def read(tmp_path):
    def read(content, specimen=None, **columns):
        (tmp_path / "bars.csv").write_text(content)
        reading = read_specimens(
            tmp_path / "bars.csv", unit=None, output_unit="MPa", columns=columns, specimen=specimen
        )
        return reading.specimens, size_specimens(reading.arrays, specimen, None, {}, tmp_path)

    return read


@pytest.mark.parametrize(
    ("content", "specimen", "stress"),
    [
        ("load_n\n300\n", BAR, 500),
        ("Force (kN),Depth (in)\n0.3,0.1\n", BAR, 3 * 300 * 40 / (2 * 4 * 2.54**2)),
        ("load_lbf,diameter_um\n>1,100\n", {"geometry": "fibre", "length": "1 m"}, 566.3651),
        (
            "Pressure (bar)\n10\n",
            {"geometry": "window", "diameter": "100 mm", "thickness": "5 mm", "poisson_ratio": 0.2},
            120,
        ),
        ("load_n,strength_mpa\n300,7\n", BAR, 7),
    ],
)
def test_loads_become_stresses(read, content, specimen, stress):
    assert read(content, specimen)[0]["strength"].item() == pytest.approx(stress)


@pytest.mark.parametrize(
    ("content", "specimen", "message"),
    [
        ("load_n\n300\n", None, "describe the `specimen`"),
        ("load\n300\n", BAR, "the unit is missing"),
        ("load_n\n300\n", {"geometry": "fibre", "length": "1 m"}, "line 2: .*diameter"),
        ("load_n,width_mm\n300,4\n300,\n", BAR, "line 3: width is ''"),
        ("load_n,width (kg)\n300,4\n", BAR, "no such unit"),
    ],
)
def test_loads_that_give_no_stress_are_refused(read, content, specimen, message):
    with pytest.raises(InputError, match=f"bars.csv.*{message}"):
        read(content, specimen)


def test_measured_scatter_is_one_size_and_chosen_lengths_are_several(read):
    _, alike = read("load_n,width_mm\n300,3.9\n310,4.3\n", BAR)
    assert not alike.several and alike.shape["width"] == pytest.approx(4.1)
    _, differing = read("length_m,strength_mpa\n1,5\n2,6\n1,7\n9,8\n")
    assert differing.levels.at("length", 5)[differing.level] == pytest.approx(
        [1000, 2000, 1000, 9000]
    )


def test_a_stress_table_is_read_with_its_units(tmp_path):
    (tmp_path / "t.csv").write_text("Stress (MPa),area_cm2\n80,1\n40,4\n-90,100\n")
    assert read_stress_table(tmp_path / "t.csv").size("area", np.array([2.0])) == pytest.approx(200)
    (tmp_path / "t.csv").write_text("stress,area\n80,1\n")
    with pytest.raises(InputError, match=r"t\.csv, header: the unit is missing"):
        read_stress_table(tmp_path / "t.csv")


@pytest.mark.parametrize(
    "text", ["Zinc  Sulfide", "1 MPa m^0.5", "1 MPa√m", "1 MPa*m**(1/2)", "910 psi sqrt(in)"]
)
def test_toughness_is_a_name_or_a_value(text):
    assert toughness_of(text) == pytest.approx(1, rel=1e-4)


def test_one_known_origin_does_not_rule_out_other_flaws(read):
    assert read("load_n,origin\n300,surface\n310,\n", BAR)[1].wanted == ("area", "volume")
    assert read("load_n,origin\n300,surface\n310,Surface\n>320,\n", BAR)[1].wanted == ("area",)


def test_a_dimension_under_another_name_is_a_warning(tmp_path):
    (tmp_path / "bars.csv").write_text("load_n,gauge_mm\n300,3.3\n")
    reading = read_specimens(
        tmp_path / "bars.csv", unit=None, output_unit="MPa", columns={}, specimen=BAR
    )
    assert "'gauge_mm' is not used" in reading.warnings[0]


@pytest.mark.parametrize(
    "rows",
    ["1.500;2,5\n750;4\n", "1500,0;2,500\n750;4\n", "1,500;2.5\n750;4\n", "1,5e3;2,5\n750;4\n"],
)
def test_a_stress_table_may_have_decimal_commas(tmp_path, rows):
    (tmp_path / "t.csv").write_text("stress;area_mm2\n" + rows)
    assert read_stress_table(tmp_path / "t.csv").size("area", np.ones(1)) == pytest.approx(4.5)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("900;2\n1.500;4\n", "line 3: the file does not settle whether '1.500' is 1.500 or 1500"),
        ("900;2\n>80;4\n", "line 3: '>80' is not a plain number"),
        ("900;2\n80;-4\n", "line 3: a size is negative"),
    ],
)
def test_a_doubtful_cell_of_a_stress_table_is_an_error(tmp_path, rows, message):
    (tmp_path / "t.csv").write_text("stress;area_mm2\n" + rows)
    with pytest.raises(InputError, match=message):
        read_stress_table(tmp_path / "t.csv")


def test_a_cross_section_counts_in_the_size_of_a_uniform_part():
    wire, rod = (
        Sizes.of([build("uniform", {"length": 50, "cross_section": mm2})]) for mm2 in (0.01, 10)
    )
    assert usable_kinds([wire, rod], []) == ("volume",)
    assert np.exp(log_ratio(rod, wire, "volume")(np.array([8.0]))) == pytest.approx(1000)


@pytest.mark.parametrize(
    ("header", "other", "warned"),
    [
        ("Span", 24, True),
        ("span_mm", 21, False),
        ("Diameter (mm)", 40, True),
        ("width_mm", 24, False),
    ],
)
def test_an_unused_dimension_that_varies_widely_is_a_warning(tmp_path, header, other, warned):
    (tmp_path / "bars.csv").write_text(f"strength_mpa,{header}\n300,20\n280,{other}\n")
    assert ("differ in size" in "".join(read_specimens(tmp_path / "bars.csv").warnings)) == warned


@pytest.mark.parametrize(
    ("rows", "shape", "message"),
    [
        (
            "300,100\n310,100\n",
            {"geometry": "fibre", "length": "10 mm"},
            "is 100 mm, but the config",
        ),
        ("300,10\n310,100\n", {"geometry": "uniform", "volume": "5 mm3"}, "gives all one volume"),
    ],
)
def test_a_file_and_a_config_that_disagree_on_the_size_are_an_error(read, rows, shape, message):
    with pytest.raises(InputError, match=message):
        read("strength_mpa,length_mm\n" + rows, shape)


def test_no_column_of_stresses_is_passed_over(tmp_path):
    (tmp_path / "t.csv").write_text("stress_1,stress2,area_mm2\n8,4,2\n")
    assert read_stress_table(tmp_path / "t.csv").size("area", np.ones(1)) == pytest.approx(3)
    (tmp_path / "t.csv").write_text("stress_1,sigma_2,area_mm2\n8,4,2\n")
    with pytest.raises(InputError, match="'sigma_2' would not be read"):
        read_stress_table(tmp_path / "t.csv")
