"""Text after a column's name that could be a unit is read as one, or refused."""

import subprocess
import sys

import pytest

from weaklink import InputError

PSI, KGF = 0.006894757293168, 9.80665
BAR = {"geometry": "three_point", "span": "40 mm", "width": "4 mm", "depth": "3 mm"}
FIBRE = {"geometry": "fibre", "length": "20 mm", "diameter": "10 um"}
STRESSES = {
    1: "M Pa|m_pa|Mpa|mega Pa|N mm-2|N.mm-2|N·mm⁻²|Nmm-2|n_mm_2|N/mm^2|N per mm2|МПа|Н/мм²|兆帕|㎫|"
    "ＭＰａ|MN m-2|megapascals|N/qmm|N/sq mm",
    1000: "GN m-2|G Pa|ГПа|kN/mm2|mN/µm²",
    10: "daN/mm²|hbar|kN/cm2",
    PSI: "lb/in²|lbf_in2|lbs/sq in|lb/sq.in.|PSI|lbf in-2|pounds per square inch",
    1000 * PSI: "kpsi|KSI|k.s.i.|kilo psi|kips/in2|k psi",
    KGF / 100: "kp/cm²|kp_cm2|кгс/см2|kg/qcm|KGF/CM2",
    KGF: "kp/mm2|kgf mm-2",
}
FORMS = ["Strength ({})", "strength_{}", "Strength {}", "Strength [{}] at RT", "抗弯强度/{}"]


@pytest.mark.parametrize(("factor", "units"), STRESSES.items())
def test_units_of_stress_as_labs_type_them(read_file, factor, units):
    for header in (form.format(unit) for unit in units.split("|") for form in FORMS):
        if header.startswith("strength_") and header[10:11] == " ":  # an index, as in sigma_m Pa
            continue
        table = read_file(f"id;{header}\nA;2\n").specimens
        assert table["strength"].item() == pytest.approx(2 * factor), header
        if factor != 1:
            with pytest.raises(InputError, match="but the config says"):
                read_file(f"id;{header}\nA;2\n", unit="MPa")


@pytest.mark.parametrize(
    "unit",
    "tsi|ton/in2|t_m2|tons/sq in|N|kN|lbs|kgf|N/mm|psig|MP|kg/εκ2|oz_per_in2|%|MN/MM2|mmHg".split(
        "|"
    ),
)
def test_what_could_be_a_unit_never_takes_the_configured_one(read_file, unit):
    for header in (f"Y_{unit}", f"Y {unit}", f"Y ({unit}) dry"):
        with pytest.raises(InputError, match=r"not a unit of stress|but the config says"):
            read_file(f"id;{header}\nA;2\n", unit="MPa", columns={"strength": "2"})


@pytest.mark.parametrize(
    "header",
    [
        "strength_dry",
        "Strength in air",
        "Strength at 20 mm",
        "strength_10mm",
        "Strength w/o coating",
        "Strength bar A",
        "Strength PA6",
        "Strength (S) corrected",
        "sigma_m",
        "sigma_m N/mm2",
        *("strength_bars", "Strength of bars", "Strength of bar", "strength_G"),
        *("Strength SiC/SiO2", "strength_sic/sio2", "Strength air/N2", "Strength GF/epoxy"),
        *("Strength GF", "Strength Mn"),
    ],
)
def test_other_words_are_no_unit(read_file, header):
    assert read_file(f"id;{header}\nA;2\n", unit="MPa").specimens["strength"].item() == 2


@pytest.mark.parametrize("header", ["Strength (cN/dtex)", "strength_cN_tex", "Strength g/den"])
def test_a_tenacity_is_refused_with_its_reason(read_file, header):
    with pytest.raises(InputError, match="force per linear density"):
        read_file(f"id;{header}\nA;2\n", unit="MPa")


@pytest.mark.parametrize(
    ("header", "newtons"),
    [
        ("Load (cN)", 0.01),
        ("load_gf", KGF / 1000),
        ("Load lbs", 4.4482216),
        ("Force (daN)", 10),
        ("Load_mN", 1e-3),
        ("Load (MN)", 1e6),
        ("Charge (kN)", 1000),
        ("Нагрузка, кгс", KGF),
        ("最大荷重（N）", 1),
        ("Load (kN) max", None),
        ("LOAD_MN", None),
        ("load_mn", None),
    ],
)
def test_units_of_force(read_file, header, newtons):
    content = f"id;{header}\nA;3\n"
    if newtons:
        assert read_file(content, specimen=BAR).specimens["strength"][0] == pytest.approx(
            5 * newtons
        )
    elif "kN" in header:
        reading = read_file(content, specimen=BAR, columns={"load": "2"})
        assert reading.specimens["strength"][0] == pytest.approx(5000)
    else:
        with pytest.raises(InputError, match="millinewtons or meganewtons"):
            read_file(content, specimen=BAR)


@pytest.mark.parametrize(
    ("header", "specimen", "column", "mm"),
    [
        ("Dicke (mm)", BAR, "depth_mm", 3),
        ("Höhe [mm]", BAR, "depth_mm", 3),
        ("thickness_mil", BAR, "depth_mm", 0.0762),
        ("Épaisseur en mm", BAR, "depth_mm", 3),
        ("Толщина, мм", BAR, "depth_mm", 3),
        ("厚さ(mm)", BAR, "depth_mm", 3),
        ("Largura (cm)", BAR, "width_mm", 30),
        ("Dia. (µm)", FIBRE, "diameter_mm", 0.003),
        ("Ø µm", FIBRE, "diameter_mm", 0.003),
        ("⌀ [microns]", FIBRE, "diameter_mm", 0.003),
        ("直径/μm", FIBRE, "diameter_mm", 0.003),
    ],
)
def test_a_measured_dimension_is_used(read_file, header, specimen, column, mm):
    reading = read_file(f"load_n;{header}\n300;3\n", specimen=specimen)
    assert reading.specimens[column][0] == pytest.approx(mm) and not reading.warnings


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Grubość (mm)", "3"),
        ("e_mm", "3"),
        ("Vastagság", "3 mm"),
        ("S0 [mm²]", "9"),
        *((header, "3") for header in ("Dicke", "ThicknessMM", "thickness1", "h0")),
        ("Dimensions", "4.0 x 3.25 mm"),
    ],
)
def test_any_other_length_beside_loads_is_a_warning(read_file, header, cell):
    (warning,) = read_file(f"load_n;{header}\n300;{cell}\n", specimen=BAR).warnings
    assert f"'{header}' is not used. So the stresses rest on the config's dimensions" in warning
    assert not read_file(f"strength_mpa;{header}\n300;{cell}\n", specimen=BAR).warnings


def test_a_unit_may_follow_each_strength_under_any_header(read_file):
    table = read_file("Résistance;Unité\n2;GPa\n3;MPa\n").specimens
    assert list(table["strength"]) == [2000, 3]


def test_these_units_need_no_pint():
    code = (
        "import sys; from weaklink.reading.units import *; "
        "[factor_to(unit, 'MPa') for unit in ('kp/cm²', 'lbf_in2', 'bar')]; factor_to('cN', 'N'); "
        "factor_to('µm', 'mm'); sys.exit('pint' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.parametrize(
    ("header", "factor"),
    [
        *((f"strength_{unit}", 100) for unit in ("kilobar", "kbars")),
        *((f"Strength {unit}", 1e-4) for unit in ("millibar", "mbar")),
        ("Strength (Mbar)", 1e5),
        ("Strength in bars", 0.1),
        ("Strength hectopascal", 1e-4),
        ("strength_dyn_per_cm2", 1e-7),
        ("Strength гигапаскаль", 1000),
        ("Strength 千磅/平方英寸", 1000 * PSI),
    ],
)
def test_rare_and_spelt_out_units_are_converted(read_file, header, factor):
    content = f"id;{header}\nA;2\n"
    assert read_file(content).specimens["strength"].item() == pytest.approx(2 * factor)
    with pytest.raises(InputError, match="but the config says"):
        read_file(content, unit="MPa")


@pytest.mark.parametrize("unit", ["기가파스칼", "гигапаскалей", "吨/平方米", "gigapaskali"])
def test_an_unknown_spelt_out_unit_is_refused(read_file, unit):
    with pytest.raises(InputError, match="not a unit of stress"):
        read_file(f"id;Strength {unit}\nA;2\n", unit="MPa")


@pytest.mark.parametrize("cell", ["425.4 S", "425.4 N"])
def test_a_letter_after_a_stress_is_refused_with_a_cure_that_fits(read_file, cell):
    with pytest.raises(InputError, match=r"line 3: .* with > before it") as error:
        read_file(f"id;Strength (MPa)\nA;400\nB;{cell}\n")
    assert "unit: none" not in str(error.value)


@pytest.mark.parametrize(
    ("header", "is_doubted"),
    [("Deflection (mm)", False), ("Ugięcie (mm)", False), ("L (mm)", True)],
)
def test_beside_a_measured_section_only_a_span_is_doubted(read_file, header, is_doubted):
    rows = [f"{x};4;3;{30 if is_doubted else x / 2000}" for x in (250, 310, 276, 211, 343, 229)]
    content = "\n".join([f"load_n;width_mm;depth_mm;{header}", *rows])
    assert len(read_file(content, specimen=BAR).warnings) == is_doubted
