"""What a sample of this size can tell, and whether the Weibull estimators agree."""

from contextlib import suppress
from pathlib import Path

import numpy as np

from weaklink._errors import NoEstimateError
from weaklink.stats.choice.comparison import Agreement, Discrimination, agreement, discrimination
from weaklink.study.files import write_records
from weaklink.study.inputs import Ingested


def run(
    *,
    specimens: Path,
    power: Path,
    estimators: Path,
    plotting_position: str,
    replicates: int,
    seed: int,
) -> None:
    sample = Ingested.load(specimens).sample
    first, second = np.random.default_rng(seed).spawn(2)
    shares, gaps = [], []
    with suppress(NoEstimateError):
        shares = discrimination(sample, replicates, first)
    with suppress(NoEstimateError):
        gaps = [agreement(sample, plotting_position, replicates, second)]
    write_records(power, Discrimination, shares)
    write_records(estimators, Agreement, gaps)
