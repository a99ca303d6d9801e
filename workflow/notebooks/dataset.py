# %% tags=["parameters"]
folder = "../../results/v1/zns_disks"

# %%
from weaklink.report.html import show
from weaklink.report.sections import (
    allowable,
    answer,
    models,
    parameters,
    populations,
    record,
    size,
    weibull,
)
from weaklink.report.sections import allowable as components
from weaklink.report.sections import allowable as planning
from weaklink.report.sections import allowable as priors
from weaklink.report.sections import batches as groups
from weaklink.report.sections import size as flaws
from weaklink.study.results import open_dataset

results = open_dataset(folder)

# %%
show(answer.title(results))
show(answer.answer(results))
show(answer.warnings(results))

# %%
show(weibull.plot(results))
show(weibull.posterior(results))
show(weibull.risk(results))

# %%
show(components.tables(results))
show(size.effect(results))
show(populations.evidence(results))

# %%
show(allowable.by_method(results))
show(priors.dependence(results))
show(planning.outlook(results))
show(groups.comparison(results))

# %%
show(models.choice(results))
show(models.robustness(results))
show(allowable.by_model(results))

# %%
show(flaws.sizes(results))
show(parameters.estimates(results))
show(parameters.sampler_checks(results))

# %% [markdown]
# ## Methods
#
# **Model.** A brittle part breaks at its worst flaw, which leads to the Weibull distribution:
# the probability of failure at a stress σ is 1 − exp(−(σ/σ₀)<sup>m</sup>), with modulus m and
# scale σ₀. An unbroken specimen enters the likelihood as stronger than its stress, and an
# interval as the probability between its limits.
#
# **Lines.** The least-squares and maximum-likelihood stresses are read off the fitted line. They
# ignore that a small sample leaves its slope uncertain, so they carry more risk than intended.
#
# **Posterior predictive.** The failure probability is averaged over the posterior of m and σ₀,
# and the design stress is where that average equals the intended risk. With the reference prior
# and every strength measured, parts designed this way from repeated test campaigns fail at just
# the stated rate, provided that the Weibull model holds.
#
# **Tolerance bound.** With the stated confidence, no more than the intended share of parts is
# weaker than this stress. It is Lawless's conditional bound, and does not depend on the prior
# chosen. It says nothing of how bad the other campaigns are, so its real risk can lie on either
# side of the intended one.
#
# **Size.** A part fails like a uniformly stressed piece of its effective size, the integral of
# (σ/σ<sub>peak</sub>)<sup>m</sup> over its surface or volume. That depends on m, so it is worked
# out anew for every modulus in the posterior. Under biaxial stress the two tensile principal
# stresses act independently, and their terms add.
#
# **Several populations.** They replace the single distribution when a simulated likelihood-ratio
# test rejects it at 5% and AIC agrees. Their posterior has a weak prior centred on the single fit.
# PyMC samples it, and importance sampling carries those draws into the tail. A mixture extends to
# another size in two ways, which no test at one size can tell apart; the lower stress is used.
#
# **Tests of fit.** The Anderson–Darling, Kolmogorov–Smirnov and Cramér–von Mises p-values count
# how often a simulated repeat of this test, censored alike and fitted anew, lies as far from its
# own fit. The first weighs the tails most, and decides the warning. AIC is −2 ln L plus twice the
# number of parameters.
#
# **Computation.** Small probabilities come from numerical integration (quadrature), since random
# draws seldom reach the low moduli that decide them. PyMC samples the same posterior
# independently, as a check.

# %%
show(record.data(results))
show(record.provenance(results))
