# %% tags=["parameters"]
folder = "../../results/v1/datasheet"

# %%
from weaklink.report.html import folded, show
from weaklink.report.sections import allowable, loads, meshes, provenance, record, service
from weaklink.study.results import open_dataset

results = open_dataset(folder)

# %%
show(record.record(results))
show(record.appendix(results))

# %%
show(folded(*meshes.where_it_breaks(results), meshes.criteria(results)))
show(folded(*loads.parts(results), service.lives(results)))
show(folded(service.over_time(results), service.proof_test(results)))

# %%
show(folded(*allowable.tables(results), allowable.by_method(results)))

# %% [markdown]
# <details><summary><h2>Methods</h2></summary>
#
# **Design stress.** The datasheet's modulus and scale are taken for maximum-likelihood estimates
# from one Weibull distribution. How far such estimates stray depends only on the number of
# specimens. The failure probability is averaged over that scatter, so parts designed this way from
# many datasheets fail at just the stated rate.
#
# **Guarded stress.** It also averages over a second population of flaws. A datasheet cannot speak
# for or against one, so its chance stays as it was set.
#
# **Size.** A part fails like a uniformly stressed piece of its effective size, which is worked out
# anew for every modulus that the datasheet allows.
#
# </details>

# %%
show(folded(provenance.provenance(results)))
