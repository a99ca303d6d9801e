"""`weaklink.design`: the study's answer for one part, with no study around it."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from weaklink._errors import InputError, NoEstimateError
from weaklink.decision.crack_growth import SlowGrowth, examine_growth, exponent_from
from weaklink.decision.dataset import Component, Dataset, DatasetKind
from weaklink.decision.design import Design
from weaklink.decision.evidence import examine
from weaklink.decision.fast_fracture import FastFracture
from weaklink.decision.life_from_strengths import NO_EXPONENT
from weaklink.decision.rule import Decision
from weaklink.mechanics.crack_growth.exponent import Exponent
from weaklink.reading.units import UNITLESS, conversion_factor, seconds_of, stress_in
from weaklink.stats.arguments import require_choice, require_probability
from weaklink.stats.posterior.prior import Prior, WeibullPrior, as_prior
from weaklink.stats.sample import Strengths, as_strengths
from weaklink.study.config.consistency import inconsistencies
from weaklink.study.config.keys import Config
from weaklink.study.config.load import explain_key
from weaklink.study.config.reading import ReadingSettings
from weaklink.study.datasets import read_entry, with_pool, with_test_rate
from weaklink.study.inputs import (
    Keys,
    has_exponent,
    to_growth_prior,
    to_rate,
    to_services,
    to_settings,
)
from weaklink.study.preflight import setting_problems
from weaklink.study.sizing import size_specimens, to_component

_OWN, _PART, _GROWTH = "data", "part", "crack_growth_from"
_WHY_NO_STRESS = ("no_answer", "no_dimension", "plug_in")
_FOR_NUMBERS_TOO = ("unit", "output_unit", "proof_stress")


def design(
    data: Any,
    failure_probability: float = 1e-6,
    component: Mapping[str, Any] | str | None = None,
    *,
    service_life: str | None = None,
    load_case: str = "constant",
    seed: int = 1,
    **settings: Any,
) -> Design:
    """The stress that a part may carry, after testing the fit, batches, populations and sizes.

    With the same settings and seed, it is the design row of a study.

    >>> disks = [62, 69, 73, 76, 87, 89, 90, 93, 100, 107, 110, 125, 126]
    >>> answer = design(disks, 1e-6)
    >>> round(answer.stress, 2), answer.model, answer.unproven
    (1.38, 'weibull', False)
    >>> answer.guarded_stress < 0.1  # 13 disks say little of a rarer kind of flaw
    True

    Args:
        data: breaking stresses or a Sample, in MPa unless `unit` is set; a file's path; or a
            datasheet, like {"modulus": 9, "scale": "450 MPa", "specimens": 15}.
        component: a geometry as in the config, or the name of one of the `components`. By
            default, a part like the specimens.
        service_life: such as "10 years". Crack-growth tests need it. Other strengths can give it
            with `test_stress_rate` and an exponent.
        load_case: the name of one of the `service_loads`.
        seed: for the simulated tests, and for posteriors that are sampled.
        settings: a dataset's keys in the config, such as `specimen`, `flaws` and `prior`.
            `pool_with` maps a name to each other dataset's keys, with its `file` or `data`.
            `crack_growth_from` is one such set of keys.

    Raises:
        InputError: if an argument, a setting or a file is wrong.
        NoEstimateError: if the data cannot give this stress.
    """
    require_probability(failure_probability)
    if failure_probability not in np.ravel(
        settings.get("failure_probabilities", failure_probability)
    ):
        raise InputError("this gives one stress. Choose its risk with failure_probability.")
    if component is None and settings.get("components"):
        raise InputError("this gives one stress. Name its part with component.")
    if component is not None and not isinstance(component, str):
        settings, component = settings | {"components": {_PART: component}}, _PART
    (answer,) = designs(
        data, [(failure_probability, component)], seed, settings, service_life, load_case
    )
    if np.isnan(answer.stress):
        reasons = [str(each) for each in answer.doubts if each.code in _WHY_NO_STRESS]
        raise NoEstimateError(" ".join(reasons) or answer.considered[0].note)
    return answer


def designs(
    data: Any,
    cases: Sequence[tuple[float, str | None]],
    seed: int,
    settings: Keys,
    service_life: str | None = None,
    load_case: str = "constant",
) -> list[Design]:
    """For each probability and named component, with the evidence gathered once."""
    if service_life is not None:
        settings = {**settings, "service_lives": [service_life]}
    datasets, keys = load(data, settings, seed)
    dataset, own = datasets[_OWN], keys[_OWN]
    names = dict.fromkeys(name for _, name in cases)
    parts = {name: _component(dataset, own, name, load_case, service_life) for name in names}
    exponent: Exponent | str = NO_EXPONENT
    if own["service_lives"] and _GROWTH in datasets:
        source = decide(datasets[_GROWTH], [keys[_GROWTH]], seed)
        assert isinstance(source, SlowGrowth)
        in_service = Component(service=to_services(own, Path())[0])
        exponent = exponent_from(source.evidence, _GROWTH, [source.design(in_service, 1e-6)])
    elif has_exponent(own) and _GROWTH not in datasets:
        exponent = Exponent.stated(to_growth_prior(own, dataset.unit))
    decision = decide(dataset, [keys[each.name] for each in dataset.members], seed, exponent)
    return [decision.design(parts[name], float(probability)) for probability, name in cases]


def decide(
    dataset: Dataset, keys: list[Keys], seed: int, exponent: Exponent | str = NO_EXPONENT
) -> Decision:
    """Gathers the evidence. `keys` are the dataset's settings, and then those of its pool."""
    own = keys[0]
    settings = to_settings({**own, "seed": seed}, dataset.unit)
    if dataset.kind != DatasetKind.CRACK_GROWTH:
        evidence = examine(dataset, [each["replicates"] for each in keys], seed)
        return FastFracture(dataset, settings, evidence, exponent)
    cutoff = to_rate(own["cutoff_rate"], dataset.unit)
    growth = examine_growth(dataset, settings.growth_prior, cutoff, own["replicates"], seed)
    return SlowGrowth(dataset, settings, growth)


def load(data: Any, settings: Keys, seed: int) -> tuple[dict[str, Dataset], dict[str, Keys]]:
    """Every dataset that is named, and its settings, checked as those of a study are."""
    pool = settings.get("pool_with") or {}
    if not (isinstance(pool, Mapping) and all(isinstance(v, Mapping) for v in pool.values())):
        raise InputError(
            "pool_with must give each dataset's keys by its name, like "
            "{'long': {'file': 'long.csv', 'specimen': {...}}}."
        )
    if not isinstance(source := settings.get(_GROWTH) or {}, Mapping):
        raise InputError(f"{_GROWTH} must give that dataset's keys, like {{'file': 'rates.csv'}}.")
    if pool.keys() & {_OWN, _GROWTH} or settings.get("file") or settings.get("datasheet"):
        raise InputError(
            f"give the file or datasheet as data, and name no pooled dataset '{_OWN}'."
        )
    entries = {_OWN: {**settings, "data": data, "pool_with": list(pool)}}
    shared = {"criterion": settings.get("criterion")}
    entries |= {
        name: {**shared, **entry, "pool_with": [], _GROWTH: None} for name, entry in pool.items()
    }
    if source:
        entries[_OWN][_GROWTH], entries[_GROWTH] = _GROWTH, dict(source)
    for name, entry in pool.items():
        if settings.get("unit") not in (None, "MPa") and "data" in entry and not entry.get("unit"):
            raise InputError(f"pool_with.{name}.unit: it is not taken from the data. Set it too.")
    given = {name: _take_numbers(entry) for name, entry in entries.items()}
    config = _validated(entries, {name for name, each in given.items() if each}, seed)
    keys = {name: each.model_dump() for name, each in config.datasets.items()}
    datasets = {
        name: _of_sample(name, sample, keys[name])
        if sample
        else read_entry(name, keys[name], Path())
        for name, sample in given.items()
    }
    for key, problem in setting_problems(_OWN, config, datasets, Path()):
        raise InputError(f"{key.replace(f'components.{_PART}', 'component')}: {problem}")
    pooled = with_pool(datasets[_OWN], [datasets[name] for name in pool])
    return datasets | {_OWN: pooled}, dict(keys)


def _take_numbers(entry: dict[str, Any]) -> Strengths | None:
    """Leaves only the config's keys in the entry. Returns None for a file or a datasheet."""
    data = entry.pop("data", entry.get("file"))
    if isinstance(prior := entry.get("prior"), Prior):
        entry |= _prior_keys(as_prior(prior))
    if isinstance(data, Mapping):
        entry["datasheet"] = data
        return None
    if isinstance(data, str | os.PathLike):
        entry["file"] = data
        return None
    entry |= {"file": "numbers", "unit": entry.get("unit") or "MPa"}
    return as_strengths(data)


def _prior_keys(prior: WeibullPrior) -> dict[str, Any]:
    if prior.name == "stated":
        return {"prior": dict(zip(("modulus_mean", "modulus_sd"), prior.moments, strict=True))}
    return {"prior": prior.name} | ({"flat_modulus_min": m} if (m := prior.modulus_min) else {})


def _validated(entries: Keys, of_numbers: set[str], seed: int) -> Config:
    problems = []
    try:
        config = Config.model_validate({"seed": seed, "datasets": _plain(entries)}).resolved()
    except ValidationError as error:
        for place, problem in map(explain_key, error.errors()):
            name, *path = place[1:] if place[0] == "datasets" else (_OWN, *place)
            problems.append(
                (name, ".".join(each for each in path if isinstance(each, str)), problem)
            )
    else:
        for name, dataset in config.datasets.items():
            found = dict(inconsistencies(name, config, Path(), entries))
            if name in of_numbers:
                del found["file"]
                for key in ReadingSettings.model_fields.keys() - _FOR_NUMBERS_TOO:
                    if getattr(dataset, key) != getattr(ReadingSettings(), key):
                        found[key] = "this says how to read a file, but the data are numbers."
            elif "file" in found:
                found["file"] = f"there is no file {dataset.file}. Check the path."
            problems += [(name, key, problem) for key, problem in found.items()]
    prefixes = {_OWN: "", _GROWTH: f"{_GROWTH}."}
    lines = (
        f"{prefixes.get(str(name), f'pool_with.{name}.')}{key}: {problem}"
        for name, key, problem in problems
    )
    if problems:
        raise InputError("\n".join(lines).replace(f"components.{_PART}", "component"))
    return config


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return list(map(_plain, value))
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _of_sample(name: str, given: Strengths, keys: Keys) -> Dataset:
    unit = UNITLESS if keys["unit"] == UNITLESS else keys["output_unit"]
    sample = given.rows(factor=conversion_factor(keys["unit"], unit))
    low, high, proof, count, origin = sample.columns()
    if keys["proof_stress"]:
        if proof.any():
            raise InputError("the Sample has a proof_stress, and so have the settings. Remove one.")
        stress = stress_in(keys["proof_stress"], unit)
        sample = Strengths.from_intervals(
            low, high, count=count, proof_stress=stress, origin=origin
        )
    table = {
        "strength": low,
        "unit": np.array([unit]),
        "censored": high == np.inf,
        "origin": origin,
    }
    sizing = size_specimens(
        table, keys["specimen"], keys["flaws"], keys["origins"], Path(), keys["criterion"]
    )
    dataset = Dataset(name, unit, sample, np.full(low.size, ""), np.arange(low.size) + 1, sizing)
    return with_test_rate(dataset, keys["test_stress_rate"])


def _component(
    dataset: Dataset, keys: Keys, name: str | None, load_case: str, service_life: str | None
) -> Component:
    part = Component()
    if name is not None:
        if name not in keys["components"]:
            raise InputError(
                f"component is '{name}', which is not one of the components. Give a geometry, like "
                "{'geometry': 'fibre', 'length': '1 km'}."
            )
        part = to_component(name, keys["components"][name], dataset, Path())
    if dataset.kind != DatasetKind.CRACK_GROWTH:
        gives_lives = dataset.test_rate and has_exponent(keys)
        asks = service_life or load_case != "constant" or (gives_lives and keys["service_lives"])
        if not asks:
            return part
        if not gives_lives:
            brief = "Without service_life, you get a stress for a load as brief as the test."
            raise NoEstimateError(f"{NO_EXPONENT} {brief}")
    if len({seconds_of(life) for life in keys["service_lives"] or []}) != 1:
        raise InputError("this needs a life. Give one, like service_life='10 years'.")
    services = {service.load_case: service for service in to_services(keys, Path())}
    require_choice("load_case", load_case, services)
    return replace(part, service=services[load_case])
