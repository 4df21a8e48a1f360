rule capacity:
    """Compute the records' own TCD and RCD curves, d_T and d_R."""
    input:
        **inputs("capacity", records=RECORDS),
    output:
        tables=directory(CAPACITY),
    params:
        dataset=plan.name,
        capacity=plan.settings("capacity"),
        code=plan.code("capacity"),
    log:
        "logs/capacity.{dataset}.{batch}.log",
    benchmark:
        "logs/capacity.{dataset}.{batch}.tsv"
    threads: plan.threads
    priority: 1
    resources:
        **plan.needs("capacity"),
    script:
        "../scripts/capacity.py"


rule metrics:
    """Score the models, judge the paper's claims, and collect a dataset's tables."""
    input:
        **inputs(
            "metrics",
            folders=plan.each_batch(RECORDS, STATIONARITY, WINDOW, CAPACITY, PREDICTION, MODELS, GENERATED, NEXT_STRETCH),
            of_groups=plan.with_users(GROUPS, SUM_RATE),
            of_sites=[SITES] if "joint" in plan.study.models else [],
        ),
    output:
        tables=directory(DATASET_TABLES),
    params:
        dataset=plan.name,
        about=plan.about,
        code=plan.code("metrics"),
    log:
        "logs/metrics.{dataset}.log",
    priority: 1
    resources:
        **plan.summary_needs(),
    group:
        "dataset_summary"
    script:
        "../scripts/metrics.py"
