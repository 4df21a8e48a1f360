rule predict:
    """Try the predictors on the records, and find how often to train."""
    input:
        **inputs("predict", records=RECORDS),
    output:
        tables=directory(PREDICTION),
    params:
        dataset=plan.name,
        seed=plan.seed,
        prediction=plan.settings("prediction"),
        capacity=plan.settings("capacity"),
        code=plan.code("predict"),
    log:
        "logs/predict.{dataset}.{batch}.log",
    benchmark:
        "logs/predict.{dataset}.{batch}.tsv"
    threads: plan.threads
    resources:
        **plan.needs("predict"),
    script:
        "../scripts/predict.py"
