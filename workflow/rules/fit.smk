rule fit_model:
    """Fit one model by one estimator, with intervals."""
    input:
        dataset=rules.read_specimens.output,
    output:
        table=f"{DATASET}/fits/{{model}}-{{estimator}}.csv",
    log:
        f"{LOGS}/{{dataset}}/fit_model-{{model}}-{{estimator}}.log",
    params:
        job=study.job(
            "fits.fit_model",
            "model",
            "estimator",
            "options",
            "confidence",
            "replicates",
            "dataset_seed",
        ),
    run:
        run_step(params.job, input, output, log)


rule gather_fits:
    """Join a dataset's fits in one table."""
    input:
        parts=fit_tables,
    output:
        table=f"{DATASET}/fits.csv",
    log:
        f"{LOGS}/{{dataset}}/gather_fits.log",
    params:
        job=study.job("fits.gather_fits"),
    run:
        run_step(params.job, input, output, log)
