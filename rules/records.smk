rule simulate:
    """Write the files of a simulated campaign."""
    input:
        **inputs("simulate"),
    output:
        files=directory("simulated/{dataset}/{batch}"),
    params:
        dataset=plan.name,
        seed=plan.seed,
        locations=plan.locations,
        site=plan.site,
        settings=plan.simulation,
        code=plan.code("simulate"),
    log:
        "logs/simulate.{dataset}.{batch}.log",
    priority: 3
    resources:
        **plan.needs("simulate"),
    script:
        "../scripts/simulate.py"


rule ingest:
    """Read, condition and check a batch of files."""
    input:
        **inputs("ingest", simulated=plan.simulated_input),
    output:
        records=directory(RECORDS),
    params:
        dataset=plan.name,
        files=plan.files,
        contents=plan.contents,
        entry=plan.reading,
        code=plan.code("ingest"),
    log:
        "logs/ingest.{dataset}.{batch}.log",
    priority: 3
    resources:
        **plan.needs("ingest"),
    script:
        "../scripts/ingest.py"
