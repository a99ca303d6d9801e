# Jobs run as threads of one process, so they share its imports and its compiled PyMC model.
force-use-threads: true
scheduler: greedy
rerun-incomplete: true
