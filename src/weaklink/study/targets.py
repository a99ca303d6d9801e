"""What stresses are wanted for: the specimen itself, and each component."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from weaklink.mechanics.geometry import Kind
from weaklink.mechanics.scaling import FLAW_KINDS, Sizes, log_ratio
from weaklink.stats.arrays import Floats
from weaklink.stats.sizes import SizeRatio
from weaklink.study.files import read_json
from weaklink.study.sizing import Sizing, origin_kind, sizes_from_json

SPECIMEN = "specimen"


@dataclass(frozen=True, eq=False)
class Target:
    """The specimen has no `sizes`. `load_unit` is that in which `stress_per_load` is given."""

    name: str
    sizing: Sizing | None
    sizes: Sizes | None = None
    stress_per_load: float | None = None
    load_unit: str = ""

    @property
    def kinds(self) -> tuple[Kind | None, ...]:
        """Those to try in turn; None where size plays no part."""
        if self.sizing is None or (self.sizes is None and not self.sizing.several):
            return (None,)
        return self.sizing.kinds_with(*filter(None, [self.sizes]))

    def size_ratio(self, kind: Kind | None) -> SizeRatio:
        if self.sizing is None or self.sizes is None or kind is None:
            return 1.0
        return log_ratio(self.sizes, self.sizing.reference, kind)

    def specimen_size(self, kind: Kind | None) -> SizeRatio | None:
        """ln(effective size) of the specimen; by default of the kind that varies most."""
        if self.sizing is None:
            return None
        sizes = self.sizing.reference
        kinds = (
            [kind] if kind else [k for k in sizes.tables if k in self.sizing.wanted] or sizes.tables
        )
        steepest = max(kinds, key=lambda k: (sizes.at(k, 10.0) / sizes.at(k, 12.0)).item())
        return lambda modulus: np.log(sizes.at(steepest, modulus)[..., 0])

    def kinds_by_population(
        self, labels: tuple[str, ...], origins: Mapping[str, str], flaws: str | None
    ) -> dict[str, tuple[Kind | None, ...]]:
        """The ways to give each population a kind of size; the key names the one assumed."""
        if set(self.kinds) in ({None}, {"length"}):
            return {self.kinds[0] or "": self.kinds * len(labels)}
        own = [origin_kind(label, origins) or FLAW_KINDS.get(flaws or "") for label in labels]
        if all(own):
            return {"by origin" if len(set(own)) > 1 else str(own[0]): tuple(own)}
        return {
            str(kind): tuple(each or kind for each in own)
            for kind in self.kinds
            if kind != "length"
        }

    def log_sizes(self, kinds: tuple[Kind | None, ...], modulus: Floats) -> Floats:
        """ln k, for moduli with a column for each population."""
        ratios = map(self.size_ratio, kinds)
        return np.array(
            [
                ratio(m) if callable(ratio) else 0 * m
                for ratio, m in zip(ratios, modulus.T, strict=True)
            ]
        ).T


def load_targets(components: Path, sizing: Sizing | None) -> list[Target]:
    stored = read_json(components)
    parts = [
        Target(
            name, sizing, sizes_from_json(each["sizes"]), each["stress_per_load"], each["load_unit"]
        )
        for name, each in stored.items()
    ]
    return [Target(SPECIMEN, sizing), *parts]
