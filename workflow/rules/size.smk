rule size_components:
    """Tabulate the effective size of each component against the modulus."""
    input:
        specimens=rules.read_specimens.output.specimens,
    output:
        record=f"{DATASET}/components.json",
    params:
        job=study.job("components", "components", "component_hashes"),
    run:
        run_step(params.job, input, output)


rule test_size_effect:
    """Pool the sizes, and test Weibull scaling against a free exponent and against none."""
    input:
        specimens=rules.read_specimens.output.specimens,
        others=pooled_specimens,
    output:
        table=f"{DATASET}/size_effect.csv",
    params:
        job=study.job("size_effect", "confidence"),
    run:
        run_step(params.job, input, output)
