# Jobs are threads, which hand their steps to lasting worker processes.
force-use-threads: true
# One worker takes all the PyMC steps, so a second such job would only wait for it.
resources: [pymc=1]
scheduler: greedy
# Weighing every ready job in each round would grow as the square of the number of datasets.
scheduler-subsample: 40
rerun-incomplete: true
keep-going: true
# weaklink holds a lock of its own, which a kill releases.
nolock: true
