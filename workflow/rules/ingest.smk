rule read_specimens:
    """Validate a raw file, and convert its stresses to the unit of the results."""
    input:
        study.stamp,
    output:
        specimens=f"{DATASET}/specimens.csv",
        record=f"{DATASET}/reading.json",
        sizes=f"{DATASET}/sizes.json",
    log:
        f"{LOGS}/{{dataset}}/read_specimens.log",
    # Last, so that datasets finish in turn: one's report is drawn while the next is computed,
    # and the scheduler, whose every choice weighs all ready jobs, has few to weigh.
    priority: -1
    params:
        # The raw file is tracked by its hash: a new time stamp alone reruns nothing.
        job=study.job(
            "ingest.read_specimens",
            "file",
            "datasheet",
            "test_stress_rate",
            "hashes",
            *READING_SETTINGS,
            "specimen",
            "flaws",
            "origins",
            "criterion",
        ),
    run:
        run_step(params.job, input, output, log)


rule describe_dataset:
    """Record the settings and package versions behind a dataset's results."""
    input:
        rules.read_specimens.output.record,
    output:
        record=f"{DATASET}/provenance.json",
    log:
        f"{LOGS}/{{dataset}}/describe_dataset.log",
    params:
        job=study.job(
            "ingest.describe_dataset",
            "name",
            "kind",
            "settings",
            "version",
            "seed",
            "hashes",
            "component_hashes",
            "load_hashes",
        ),
    run:
        run_step(params.job, input, output, log)
