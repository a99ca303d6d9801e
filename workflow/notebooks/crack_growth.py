# %% tags=["parameters"]
folder = "../../results/v1/simulated_static"

# %%
from weaklink.report.html import show
from weaklink.report.sections import answer, record
from weaklink.report.sections import crack_growth as checks
from weaklink.report.sections import crack_growth as evidence
from weaklink.report.sections import service as design
from weaklink.report.sections import service as proof
from weaklink.study.results import open_dataset

results = open_dataset(folder)

# %%
show(answer.title(results))
show(design.answer(results))
show(answer.warnings(results))

# %%
show(evidence.tests(results))
show(design.over_time(results))
show(proof.proof_test(results))

# %%
show(evidence.methods(results))
show(checks.assumptions(results))
show(checks.priors(results))

# %% [markdown]
# ## Methods
#
# **The law.** A crack grows at a speed that goes as the nth power of its stress intensity. A
# specimen of inert strength σᵢ then breaks when B·σ<sup>n−2</sup> + ∫σ<sup>n</sup>dt reaches
# B·σᵢ<sup>n−2</sup>, and the inert strengths follow a Weibull distribution. This exact law takes
# inert, constant-rate and constant-stress tests, survivors and failures during loading in one
# likelihood. It knows no stress below which cracks stop, and no ageing or corrosion.
#
# **The lines.** At slow rates the law is a straight line of slope 1/(n + 1) in logarithms, and at
# fast ones a plateau. Least squares on each specimen is the method of ASTM C1368. Pfingsten and
# Glien (2006) fit the line by maximum likelihood, and both lines by Bayesian analysis.
#
# **Design stress.** The failure probability within the life is averaged over the posterior of the
# exact law, and the design stress is where that average equals the intended risk. A part of another
# size counts by its effective size, worked out anew for every modulus.
#
# **Computation.** The posterior is weighed by importance sampling, aimed at the parameters from
# which the small risks come. PyMC samples the same posterior, as a check.

# %%
show(record.data(results))
show(record.provenance(results))
