rule fit_model:
    """Fit one model by one estimator, with intervals."""
    input:
        specimens=rules.read_specimens.output.specimens,
    output:
        table=f"{DATASET}/fits/{{model}}-{{estimator}}.csv",
    params:
        job=study.job("fit", "model", "estimator", "options", "confidence", "replicates", "seed"),
    run:
        run_step(params.job, input, output)


rule gather_fits:
    """Join a dataset's fits in one table."""
    input:
        parts=fit_tables,
    output:
        table=f"{DATASET}/fits.csv",
    params:
        job=study.job("gather"),
    run:
        run_step(params.job, input, output)
