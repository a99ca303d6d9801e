"""What a check looks at, and what it gives back.

A check is given one design or all of a dataset's, and speaks of the worst.
"""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Generic, NamedTuple, TypeVar

from weaklink import _format as fmt
from weaklink.decision.dataset import Dataset, Settings
from weaklink.decision.design import Decision
from weaklink.decision.growth_models import GrowthModels
from weaklink.decision.models import Models
from weaklink.decision.parts import SPECIMEN, Component
from weaklink.decision.strength_models import StrengthModels
from weaklink.mechanics.checks import FieldChecks
from weaklink.mechanics.criteria import INDEPENDENT_ACTION


class Found(NamedTuple):
    """A check yields this where its message alone will not do.

    A mild finding is one step less severe than its check. `detail` fills the gap in the check's
    remedy, and `remedy` replaces it where this finding calls for another.
    """

    message: str
    is_mild: bool = False
    detail: str = ""
    remedy: str = ""


Findings = Iterator[str | Found]


def with_its_own_remedy(text: str) -> Found:
    """Split a reader's warning or an error, whose last sentence always says what to do."""
    *found, remedy = re.split(r"(?<=[.?]) (?=[A-Z])", text)
    return Found(" ".join(found), detail=remedy) if found else Found(text)


_Models = TypeVar("_Models", bound=Models, covariant=True)


@dataclass(frozen=True)
class Case(Generic[_Models]):
    """These designs were decided by these models of one dataset."""

    models: _Models
    designs: Sequence[Decision]

    @property
    def dataset(self) -> Dataset:
        return self.models.dataset

    @property
    def settings(self) -> Settings:
        return self.models.settings

    @property
    def answered(self) -> list[Decision]:
        return [design for design in self.designs if not math.isnan(design.stress)]

    @cached_property
    def by_part(self) -> dict[str, list[Decision]]:
        """The designs stand under their parts' names. The specimen's own are left out."""
        found = defaultdict(list)
        for design in self.designs:
            if design.target != SPECIMEN:
                found[design.target].append(design)
        return dict(found)

    @property
    def parts(self) -> list[Component]:
        return [own[0].part for own in self.by_part.values()]

    @property
    def pool(self) -> list[str]:
        return [other.name for other in self.dataset.pool]

    def stress(self, value: float) -> str:
        return fmt.quantity(value, self.dataset.unit)


AnyCase = Case[Models]
StrengthCase = Case[StrengthModels]
GrowthCase = Case[GrowthModels]


class CheckedField(NamedTuple):
    """The mesh or the table of a part or a specimen bears on these designs."""

    checks: FieldChecks
    name: str
    designs: Sequence[Decision] = ()
    criterion: str = INDEPENDENT_ACTION


# Each function picks what some of the checks are run on.


def always(case: AnyCase) -> list[AnyCase]:
    return [case]


def designs(case: AnyCase) -> list[AnyCase]:
    """Pick the case, unless its tests give no model, which is then all there is to say."""
    return [] if case.models.refusal else [case]


def tests(case: AnyCase) -> list[AnyCase]:
    """Pick the case if its designs come from specimens, of strength or of crack growth."""
    return [] if case.dataset.datasheet else designs(case)


def specimens(case: AnyCase) -> list[Dataset]:
    return [] if case.models.refusal else [case.dataset]


def each_part(case: AnyCase) -> list[list[Decision]]:
    return [] if case.models.refusal else list(case.by_part.values())


def strengths(case: AnyCase) -> list[StrengthCase]:
    """Pick a case of ordinary strengths, whether they were measured or come from a datasheet."""
    return [Case(case.models, case.designs)] if isinstance(case.models, StrengthModels) else []


def measured(case: AnyCase) -> list[StrengthCase]:
    return [] if case.dataset.datasheet else strengths(case)


def datasheet(case: AnyCase) -> list[StrengthCase]:
    return strengths(case) if case.dataset.datasheet else []


def crack_growth(case: AnyCase) -> list[GrowthCase]:
    models = case.models
    is_fitted = not models.refusal
    return [Case(models, case.designs)] if is_fitted and isinstance(models, GrowthModels) else []


def each_field(case: AnyCase) -> Iterator[CheckedField]:
    dataset = case.dataset
    if case.models.refusal or dataset.sizing is None:
        return
    for name, own in case.by_part.items():
        if checks := own[0].part.checks:
            yield CheckedField(checks, f"“{name}”", own, dataset.sizing.criterion)
    # A specimen's sizes bear only on stresses that are carried to another size. But a mesh can
    # also turn its loads into stresses.
    scaled = [design for design in case.designs if design.considered[0].size_kind]
    for member in dataset.members:
        if (sizing := member.sizing) and sizing.checks and (scaled or sizing.checks.mesh):
            name = "the specimen" if member is dataset else f"the specimen of {member.name}"
            yield CheckedField(sizing.checks, name, scaled or case.designs, sizing.criterion)


def each_mesh(case: AnyCase) -> Iterator[CheckedField]:
    return (field for field in each_field(case) if field.checks.mesh)
