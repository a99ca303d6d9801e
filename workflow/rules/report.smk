rule list_findings:
    """Put a dataset's warnings into words."""
    input:
        analysis_results,
    output:
        table=f"{DATASET}/findings.csv",
    log:
        f"{LOGS}/{{dataset}}/list_findings.log",
    params:
        job=study.job("summary.list_findings", "results"),
    run:
        run_step(params.job, input, output, log)


rule render_report:
    """Run the dataset notebook, and render it as HTML."""
    input:
        analysis_results,
        rules.list_findings.output.table,
    output:
        notebook=f"{study.reports}/{{dataset}}.ipynb",
        page=f"{study.reports}/{{dataset}}.html",
        figures=directory(f"{study.reports}/figures/{{dataset}}"),
    log:
        f"{LOGS}/{{dataset}}/render_report.log",
    # Before the summary, so that it gets the worker that has loaded the plotting library.
    priority: 1
    params:
        job=study.job("report.render_report", *PAGE, "title", "simulated", worker="notebook"),
    run:
        run_step(params.job, input, output, log)
