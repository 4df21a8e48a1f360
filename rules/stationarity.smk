rule stationarity:
    """Run the normality tests and the correlation matrix distance."""
    input:
        **inputs("stationarity", records=RECORDS),
    output:
        tables=directory(STATIONARITY),
    params:
        dataset=plan.name,
        seed=plan.seed,
        settings=plan.settings("stationarity", without="max_rejection_rate"),
        code=plan.code("stationarity"),
    log:
        "logs/stationarity.{dataset}.{batch}.log",
    benchmark:
        "logs/stationarity.{dataset}.{batch}.tsv"
    threads: plan.threads
    priority: 3
    resources:
        **plan.needs("stationarity"),
    script:
        "../scripts/stationarity.py"


rule correlation_length:
    """Pool the tests over a dataset, and choose its estimation window."""
    input:
        **inputs(
            "correlation_length",
            batches=plan.each_batch(STATIONARITY),
            records=plan.each_batch(RECORDS),
        ),
    output:
        window=directory(WINDOW),
    params:
        dataset=plan.name,
        choice=plan.window_choice,
        code=plan.code("window"),
    log:
        "logs/correlation_length.{dataset}.log",
    priority: 3
    resources:
        **plan.summary_needs(),
    localrule: True
    script:
        "../scripts/window.py"
