"""The keys for slow crack growth: its prior, and the service that a part must survive."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from weaklink.mechanics._crack_growth.material import EXPONENT_LIMITS
from weaklink.reading._quantities import seconds_of
from weaklink.study._config.reading import Stress
from weaklink.study._config.section import FilePath, Section

_LOWEST_N, _HIGHEST_N = EXPONENT_LIMITS


def _time(text: str) -> str:
    seconds_of(text)
    return text


def _life(text: str) -> str:
    if not 1e-9 <= seconds_of(text) <= 1e13:
        raise ValueError(f"'{text}' is not a service life. Write one like 10 years")
    return text


_Time = Annotated[str, AfterValidator(_time)]


class ServiceLoad(Section):
    """How the stress varies in service."""

    shape: Literal["constant", "sine", "triangle", "square", "table"]
    stress_ratio: float | None = Field(None, ge=-100, le=1)
    """The lowest stress of a cycle over its highest."""
    file: FilePath | None = None
    """A table of stress against time, which is repeated throughout the life."""

    @model_validator(mode="after")
    def _has_only_its_own_keys(self) -> Self:
        needed = {"constant": None, "table": "file"}.get(self.shape, "stress_ratio")
        for key in ("stress_ratio", "file"):
            if (getattr(self, key) is None) == (key == needed):
                verb = "needs a" if key == needed else "takes no"
                raise ValueError(f"a {self.shape} load {verb} `{key}`")
        return self


class ProofCycle(Section):
    """The times of a proof test in which cracks can grow."""

    loading: _Time = "0 s"
    hold: _Time = "0 s"
    unloading: _Time


class CrackGrowthPrior(Section):
    """Limits on the exponent and the transition rate, and what is known of the exponent."""

    n_min: float = Field(_LOWEST_N, ge=_LOWEST_N, le=_HIGHEST_N)
    n_max: float = Field(_HIGHEST_N, ge=_LOWEST_N, le=_HIGHEST_N)
    n_mean: float | None = Field(None, ge=_LOWEST_N, le=_HIGHEST_N)
    n_sd: float | None = Field(None, ge=0.01, le=_HIGHEST_N)
    transition_min: str | None = None
    transition_max: str | None = None

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if self.n_max < 1.01 * self.n_min:
            raise ValueError("n_max must lie above n_min")
        if (self.n_mean is None) != (self.n_sd is None):
            raise ValueError("give both n_mean and n_sd, or neither")
        return self


class ServiceSettings(Section):
    service_lives: list[Annotated[str, AfterValidator(_life)]] | None = Field(
        None, min_length=1, max_length=10
    )
    """One and ten years if left out."""
    service_loads: dict[str, ServiceLoad] = Field({}, max_length=10)
    """Named loads, besides the constant one."""
    service_stresses: list[Stress] = Field([], max_length=5)
    """Peak stresses for which to find the risk against time, and the proof test."""
    cutoff_rate: str | None = None
    """Faster specimens are left out of the straight-line methods."""
    proof_cycle: ProofCycle | None = None
    crack_growth_prior: CrackGrowthPrior = CrackGrowthPrior()
