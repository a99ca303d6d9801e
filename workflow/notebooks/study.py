# %% tags=["parameters"]
folder = "../../results/v1"
datasets = ["zns_disks"]

# %%
from weaklink.report._html import show
from weaklink.report._sections import study as sections
from weaklink.study._results import open_manifest, open_study

study, manifest = open_study(folder, datasets), open_manifest(folder)

# %%
show(sections.title(study, manifest))
show(sections.design_stresses(study))
show(sections.comparison(study))
show(sections.crack_growth(study))
show(sections.warnings(study))
show(sections.provenance(manifest))
