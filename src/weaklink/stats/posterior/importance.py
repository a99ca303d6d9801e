"""Mixtures of Student kernels, the proposals of adaptive importance sampling."""

from collections.abc import Callable, Iterable

import numpy as np
import scipy

from weaklink.stats.arrays import Floats

_CLUSTERS, _POINTS_AN_AIM = 12, 400
_FREEDOM = 6

Kernel = tuple[float, Floats, Floats]  # share, centre, shape


def shared(kernels: list[Kernel], total: float) -> list[Kernel]:
    now = sum(share for share, _, _ in kernels)
    return [(share * total / now, centre, shape) for share, centre, shape in kernels]


def propose(
    kernels: list[Kernel],
    size: int,
    rng: np.random.Generator,
    twin: Callable[[Floats], Floats] | None = None,
) -> tuple[Floats, Floats]:
    """Points, and their log density. A point's `twin` means the same, so both count."""
    laws = [
        scipy.stats.multivariate_t(centre, shape, _FREEDOM, allow_singular=True)
        for _, centre, shape in kernels
    ]
    shares = np.array([share for share, _, _ in kernels])
    counts = rng.multinomial(size, shares)
    points = np.vstack(
        [law.rvs(n, rng).reshape(n, -1) for law, n in zip(laws, counts, strict=True) if n]
    )
    versions = [points, twin(points)] if twin else [points]
    log_density = np.full(size, -np.inf)
    for law, share in zip(laws, shares, strict=True):
        for version in versions:
            log_density = np.logaddexp(log_density, law.logpdf(version) + np.log(share))
    return points, log_density


def pick(aims: Iterable[Floats], rng: np.random.Generator) -> np.ndarray:
    """The indices of some points for each set of weights."""
    picked = []
    for aim in aims:
        # Capped, so that one lucky point does not become a kernel of no width.
        capped = np.minimum(aim, np.sort(aim)[-min(30, aim.size)]) + 1e-300
        picked.append(rng.choice(aim.size, _POINTS_AN_AIM, p=capped / capped.sum()))
    return np.concatenate(picked)


def clusters(points: Floats, rng: np.random.Generator) -> list[Kernel]:
    sd = points.std(axis=0) + 1e-6
    centres = scipy.cluster.vq.kmeans(points / sd, _CLUSTERS, iter=1, thresh=1e-3, rng=rng)[0]
    labels = scipy.cluster.vq.vq(points / sd, centres)[0]
    groups = [points[labels == label] for label in np.unique(labels)]
    floor = 0.01 * np.cov(points.T) + np.diag(1e-4 * sd**2)
    kernels = [
        (float(len(g)), g.mean(axis=0), 1.5 * np.cov(g.T, bias=True) + floor) for g in groups
    ]
    return [*kernels, (len(points) / 4, points.mean(axis=0), np.cov(points.T) + floor)]
