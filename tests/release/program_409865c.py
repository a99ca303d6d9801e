"""A user's program, written against commit 409865c. It must run unchanged on every later release.

It uses what that release's manual adds to that of 0.1.0, whose own program covers the rest.
Usage: python program_409865c.py EMPTY_FOLDER. Its data are made up.
"""

import json
import math
import os
import pickle
import re
import subprocess
import sys
from pathlib import Path

import weaklink

DISKS = [62, 69, 73, 76, 87, 89, 90, 93, 100, 107, 110, 125, 126]
BARS = [round(380 * (-math.log(1 - (i + 0.5) / 30)) ** (1 / 12), 1) for i in range(30)]
BAR = {"geometry": "four_point", "span": "40 mm", "inner_span": "20 mm"}
BAR |= {"width": "4 mm", "depth": "3 mm"}
WINDOW = {"geometry": "window", "diameter": "80 mm", "thickness": "3 mm", "poisson_ratio": 0.22}
WINDOW |= {"load": "2 bar", "safety_factor": 1.5, "solve_for": "thickness"}
WINDOW |= {"youngs_modulus": "380 GPa"}
RULES = """compare_materials find_hot_spots predict_life_from_strengths render_comparison
sample_pool write_risk_map""".split()
# A cube of 10 mm under 100 MPa along x, as one brick.
CUBE = """# vtk DataFile Version 3.0
cube
ASCII
DATASET UNSTRUCTURED_GRID
POINTS 8 double
0 0 0 10 0 0 10 10 0 0 10 0 0 0 10 10 0 10 10 10 10 0 10 10
CELLS 1 9
8 0 1 2 3 4 5 6 7
CELL_TYPES 1
12
CELL_DATA 1
FIELD FieldData 2
S 6 1 double
100 0 0 0 0 0
material 1 1 int
2
"""
MESH = {"geometry": "mesh", "file": "cube.vtk", "length_unit": "mm", "stress_unit": "MPa"}
MESH |= {"copies": 2, "cut_planes": [{"normal": [1, 0, 0], "offset": 0}], "axisymmetric": False}
MESH |= {"model_load": "10 kN", "load_exponent": 1, "load": "5 kN", "field": "S", "step": 1}
MESH |= {"element_set": "material=2", "component_order": ["xx", "yy", "zz", "xy", "yz", "zx"]}
CONFIG = """
defaults:
  design_to: hidden_flaws
  hidden_flaw_chance: 0.1
  criterion: shetty
  details: {material: Alumina, lot: 17}
comparisons: {two: [bars, stopped]}
datasets:
  bars:
    file: bars.csv
    specimen: {geometry: c_ring, outer_diameter: 20 mm, inner_diameter: 16 mm, width: 4 mm}
    components:
      ball: {geometry: ball_on_three_balls, diameter: 14 mm, support_diameter: 10 mm,
             thickness: 1.2 mm, poisson_ratio: 0.25, load: 100 N}
    test_stress_rate: 20 MPa/s
    crack_growth_from: rates
  stopped:
    file: stopped.csv
    columns: {censored: State}
    survived: [R]
    exclude: [{id: S2, reason: chipped}]
  rates: {file: rates.csv}
  discs:
    file: discs.csv
    compare_by: [Finish]
    specimen: {geometry: piston_on_three_balls, diameter: 14 mm, support_diameter: 10 mm,
               load_diameter: 1.4 mm, poisson_ratio: 0.25}
  supplier:
    datasheet: {modulus: 9, mean_strength: 420 MPa, specimens: 15}
"""


def near(value, expected, within=2e-3):
    return math.isclose(value, expected, rel_tol=within)


def command(*args, module="weaklink", status=0):
    done = subprocess.run([sys.executable, "-m", module, *args], capture_output=True, text=True)
    assert done.returncode == status, done.stdout + done.stderr
    return done.stdout


def write_files():
    states = ("R" if x > 400 else "F" for x in BARS)
    files = {
        "cube.vtk": CUBE,
        "bars.csv": "strength_mpa\n" + "".join(f"{x}\n" for x in BARS),
        "stopped.csv": "Specimen,strength_mpa,State\n"
        + "".join(
            f"S{i},{min(x, 400)},{s}\n" for i, (x, s) in enumerate(zip(BARS, states, strict=True))
        ),
        "rates.csv": "stress_rate_mpa_per_s,strength_mpa\n"
        + "".join(f"{r},{x * r**0.05:.1f}\n" for r in (0.01, 1, 100) for x in BARS[1::3]),
        "discs.csv": "Finish,Thickness (mm),Load (N)\n"
        + "".join(f"{f},1.2,{k * x:.1f}\n" for f, k in (("a", 2), ("b", 3)) for x in BARS[::2]),
    }
    for name, text in files.items():
        Path(name).write_text(text)


def use_design():
    plain = weaklink.design(data=DISKS, failure_probability=1e-6, component=None, seed=1)
    assert isinstance(plain, weaklink.Design) and near(plain.stress, 1.379)
    assert (plain.unit, plain.model, plain.group, plain.unproven) == ("MPa", "weibull", "", False)
    assert plain.guarded_stress < plain.stress and 0 < plain.second_population_chance < 0.5
    assert near(plain.risk(plain.stress), 1e-6) and plain.failure_probability == 1e-6
    first = plain.considered[0]
    assert (first.stress, first.model, first.group) == (plain.stress, "weibull", "")
    doubt = next(each for each in plain.doubts if each.code == "extrapolation")
    assert isinstance(doubt, weaklink.Doubt) and doubt.message and doubt.cure
    assert not doubt.unproven and pickle.loads(pickle.dumps(doubt)) == doubt

    known = {"specimen": BAR, "flaws": "surface", "replicates": 199}
    window = weaklink.design("bars.csv", 1e-6, WINDOW, **known)
    assert window.load_unit == "bar" and near(window.margin, window.load / 2)
    assert window.guarded_load < window.load and window.required < 3 < window.guarded_required
    risk = window.at_load
    assert near(risk.stress, 64.4) and risk.probability == window.probability_at_load
    assert risk.best_fit < risk.probability < risk.guarded and risk.upper_bound > 0
    assert near(window.proof_load, 3) and near(window.proof_stress, 64.4)
    assert 0 < window.proof_breaks < 1e-3
    assert window.by_criterion.keys() == {"pia", "nsa", "energy_release", "shetty"}

    life = {"service_life": "10 years", "test_stress_rate": "20 MPa/s"}
    stated = life | {"crack_growth_prior": {"n_mean": 40, "n_sd": 4}}
    assert weaklink.design(BARS, 1e-6, WINDOW, **known, **stated).stress < window.stress
    hum = {"service_loads": {"hum": {"shape": "sine", "stress_ratio": 0.1}}, "load_case": "hum"}
    borrowed = {"crack_growth_from": {"file": "rates.csv", "replicates": 199}}
    assert weaklink.design(BARS, 1e-3, **known, **life, **hum, **borrowed).stress > 0
    assert weaklink.design("rates.csv", 1e-3, service_life="1 year", replicates=199).stress > 0

    pool = {"long": {"data": [0.94 * x for x in BARS], "specimen": BAR | {"width": "8 mm"}}}
    assert "pooled" in weaklink.design(BARS, 1e-3, pool_with=pool, **known).model
    sheet = {"modulus": 9, "scale": "450 MPa", "specimens": 15}
    guarded = weaklink.design(sheet, 1e-6, design_to="hidden_flaws", output_unit="ksi")
    assert guarded.stress == guarded.guarded_stress and guarded.unit == "ksi"
    meshed = weaklink.design(weaklink.Sample(BARS), 1e-3, MESH, criterion="nsa", **known)
    assert meshed.load_unit == "kN" and near(meshed.at_load.stress, 50)
    for error, data in ((weaklink.InputError, "missing.csv"), (weaklink.NoEstimateError, [5])):
        try:
            weaklink.design(data)
        except error:
            continue
        raise AssertionError(error)


def use_geometry():
    ring = {"geometry": "c_ring", "outer_diameter": "20 mm", "thickness": "2 mm", "width": "4 mm"}
    part = weaklink.geometry(ring | {"load": "100 N"})
    assert near(part.peak_stress, 301.5) and near(part.effective_size(10, "surface"), 32.4)
    cube = weaklink.geometry(MESH)
    assert near(cube.effective_size(modulus=10, flaws="volume", criterion="pia"), 2000)
    assert near(cube.peak_stress, 50) and "1 element" in str(cube)


def use_the_commands():
    flags = "--column censored=State --survived R --exclude S2=chipped --detail lot=17 --simulated"
    outputs = "--json --report one.html --plot one.png"
    one = json.loads(command("fit", "stopped.csv", *flags.split(), *outputs.split()))
    keys = {"failure_probability", "stress", "guarded_stress", "model", "group", "unproven"}
    assert one["n"] == 29 and one["design"][0].keys() >= keys

    disc = "geometry: piston_on_three_balls, diameter: 14 mm, support_diameter: 10 mm, "
    disc += "load_diameter: 1.4 mm, poisson_ratio: 0.25"
    outputs = "--json --report two.html --plot two.svg --contours two.pdf"
    two = json.loads(
        command("fit", "discs.csv", "--by", "Finish", "--specimen", disc, *outputs.split())
    )
    keys = "n failures unit confidence reading warnings groups ratios methods references"
    assert two.keys() >= set(keys.split()) and two["groups"][0]["levels"] == {"Finish": "a"}
    keys = "design n mean sd modulus scale b10 b10_lower b10_upper modulus_letters scale_letters"
    assert two["groups"][0].keys() >= set(keys.split())
    keys = "parameter group versus ratio lower upper p_value differ"
    assert two["ratios"][0].keys() >= set(keys.split())
    assert all(map(os.path.getsize, "one.html one.png two.html two.svg two.pdf".split()))
    command("fit", "missing.csv", status=2)

    command("init", ".")
    command("add", "discs.csv", "--by", "Finish", "--specimen", disc, "--simulated")
    Path("config/config.yaml").write_text(CONFIG)
    assert "supplier: a datasheet" in command("check")
    listed = command("run", "--", "--list-rules")
    assert set(RULES) <= set(re.findall(r"^\w+", listed, re.MULTILINE))


if __name__ == "__main__":
    os.chdir(sys.argv[1])
    write_files()
    use_design()
    use_geometry()
    use_the_commands()
