# Jobs run as threads of one process, so they share its imports and its compiled PyMC model.
force-use-threads: true
scheduler: greedy
rerun-incomplete: true
keep-going: true
# weaklink holds a lock of its own, which a kill releases.
nolock: true
