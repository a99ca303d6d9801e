import pytest
import yaml

from weaklink import InputError
from weaklink.study.config.keys import Config
from weaklink.study.config.load import load_config

DATASET = "datasets:\n  a:\n    file: a.csv\n"


@pytest.fixture
def load(tmp_path):
    (tmp_path / "config").mkdir()
    (tmp_path / "a.csv").touch()

    def load(text, overrides=None, encoding="utf-8"):
        (tmp_path / "config/config.yaml").write_text(text, encoding=encoding)
        return load_config(tmp_path, overrides)

    return load


def test_a_dataset_overrides_the_defaults_key_by_key(load):
    defaults = "defaults:\n  confidence: 0.9\n  prior: flat\n  sampler: {draws: 50, tune: 60}\n"
    own = "    prior: {modulus_mean: 8, modulus_sd: 2}\n    sampler: {tune: 70}\n"
    dataset = load(defaults + DATASET + own).datasets["a"]
    assert (dataset.confidence, dataset.prior.modulus_mean, dataset.title) == (0.9, 8, "a")
    assert dataset.sampler.model_dump() == {"chains": 4, "draws": 50, "tune": 70}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_values_mean_what_they_look_like(load, encoding):
    text = (
        "version: 1.10\ndatasets:\n  no: &x\n    file: a.csv\n    failure_probabilities: [1e-6, "
        "0.1]\n"
    )
    config = load(text + "  b:\n    <<: *x\n    unit: none\n", encoding=encoding)
    assert config.version == "1.10"
    assert config.datasets["no"].failure_probabilities == [0.1, 1e-6]
    assert (config.datasets["b"].file, config.datasets["b"].unit) == ("a.csv", "none")


def test_command_line_values_win(load):
    assert load("version: v1\n" + DATASET, {"version": 2}).version == "2"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "lists no dataset"),
        ("- a", "expected indented"),
        ("sead: 1\n" + DATASET, "line 1, sead: unknown key. Did you mean `seed`"),
        (DATASET + "    unti: MPa", "line 4, datasets.a.unti: .*Did you mean `unit`"),
        (DATASET + "    sampler: {drews: 5}", "Did you mean `draws`"),
        (DATASET + "    prior: {modulus_mean: 5, modulus_std: 1}", "Did you mean `modulus_sd`"),
        (DATASET + "    prior: jeffreys", "line 4.*'reference' or 'flat'"),
        (DATASET + "    confidence: 95", "line 4.*less than or equal to 0.999"),
        (DATASET + "    failure_probabilities: [0]", "line 4.*greater than"),
        (DATASET + "    prior: {modulus_mean: 500, modulus_sd: 0.001}", "line 4.*modulus_sd must"),
        (DATASET + "    proof_stress: 60", "line 4.*the unit is missing"),
        (DATASET + "    chi_square_bins: [1 GPa, 2 MPa, 3 MPa]", "line 4.*edges must rise"),
        (DATASET + "    specimen: {geometry: fibre, length: 3}", "line 4.*the unit is missing"),
        (DATASET + "    specimen: {geometry: fibre, length: 3 kg}", "no such unit"),
        (DATASET + "    specimen: {geometry: fibre, span: 3 m}", "has no `span`"),
        (DATASET + "    components: {x: {geometry: fibre, lenght: 3 m}}", "Did you mean `length`"),
        (DATASET + "    components: {x: {geometry: table, file: f.csv}}", "there is no file f.csv"),
        (DATASET + "    pool_with: [a]", "not another dataset"),
        (DATASET + "    toughness: cheese", "name one of: zinc selenide"),
        (DATASET + "    unit: kg", "not a unit of stress"),
        (DATASET + "  a:\n    file: a.csv", "line 4: 'a' is given twice"),
        (DATASET + "  A:\n    file: a.csv", "differ only in case"),
        ("datasets:\n  a:\n    unit: MPa", "datasets.a.file: this key is required"),
        ("datasets:\n  a:\n    file: b.csv", "line 3.*there is no file b.csv"),
        ("datasets:\n  a:\n  b: {file: a.csv}", "line 2.*datasets.a"),
        ("datasets:\n  ../a: {file: a.csv}", "becomes a file name"),
        ("datasets:\n  Index: {file: a.csv}", "clash"),
        ("version: ../x\n" + DATASET, "becomes a file name"),
        ("format: 2\n" + DATASET, "Upgrade weaklink"),
        ("seed: [1\n" + DATASET, "line 2: not valid YAML"),
        ("a: &a [*a]", "expands too far"),
    ],
)
def test_mistakes_name_the_line_and_the_cure(load, text, message):
    with pytest.raises(InputError, match=f"config.yaml.*{message}"):
        load(text)


def test_a_datasets_geometry_inherits_nothing_from_the_default_one():
    window = {"geometry": "window", "diameter": "9 mm", "thickness": "1 mm", "poisson_ratio": 0.2}
    defaults = {"components": {"port": window | {"clamped": True}, "other": window}}
    own = {"file": "a.csv", "components": {"port": window}}
    config = Config.model_validate({"defaults": defaults, "datasets": {"a": own}}).resolved()
    parts = config.datasets["a"].components
    assert set(parts) == {"port", "other"} and not parts["port"].clamped


@pytest.mark.parametrize(
    ("key", "hint"),
    [
        ("operator", "The keys here are"),
        ("comment", "write a # comment"),
        ("material", "The keys here are"),
        ("seperator", "Did you mean `separator`"),
        ("Output-Unit", "Did you mean `output_unit`"),
        ("probabilities", "Did you mean `failure_probabilities`"),
        ("strength", "It belongs under `columns`"),
        ("version", "It belongs at the top"),
    ],
)
def test_a_hint_names_only_a_key_that_was_likely_meant(load, key, hint):
    with pytest.raises(InputError, match=hint):
        load(f"{DATASET}    {key}: x")


@pytest.mark.parametrize(
    "keys",
    [
        "where: {lot: 1.10}",
        "where: {lot: [a, 1.10]}",
        "where: {lot: 010}",
        "where: {lot: 007}",
        "where: {lot: no}",
        "where: {lot: 2024-03-01}",
        "sheet: 1.10",
        "parts_from: 010",
        "parts_from: 1.10",
        "parts_from: 2024-03-01",
        "exclude: [{id: 010, reason: chipped}]",
    ],
)
def test_a_label_that_snakemake_may_have_changed_is_refused(load, tmp_path, keys):
    (tmp_path / "a.csv").write_text("lot,strength_mpa\n010,5\n8,6\n007,7\n7,8\n1.10,9\n")
    settings = yaml.safe_load(keys)
    for overrides in ({"datasets": {"a": settings}}, {"defaults": settings}):
        with pytest.raises(InputError, match="Put it in quotes"):
            load(DATASET, overrides)


def test_plain_numbers_and_quoted_labels_pass_through_snakemake(load, tmp_path):
    (tmp_path / "a.csv").write_text("id,lab,lot,rate,strength_mpa\n03,3,1.10,0.5,5\n")
    settings = yaml.safe_load("{where: {lab: 3, lot: '1.10', rate: 0.5}, confidence: 0.9}")
    where = load(DATASET, {"datasets": {"a": settings}}).datasets["a"].where
    assert where == {"lab": ["3"], "lot": ["1.10"], "rate": ["0.5"]}
