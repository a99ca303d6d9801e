rule validate_study:
    """Set the papers' values beside those just computed."""
    input:
        expand(rules.list_findings.output.table, dataset=study.validated),
    output:
        table=f"{study.results}/validation.csv",
        page=f"{study.reports}/validation.html",
    log:
        f"{LOGS}/validate_study.log",
    params:
        job=study.job("validation.validate_study", "validation", "validated", "results"),
    run:
        run_step(params.job, input, output, log)
