rule sites:
    """Make a model of new sites from a dataset's joint models, and score it on sites left out."""
    input:
        **inputs(
            "sites",
            records=plan.each_batch(RECORDS),
            models=plan.each_batch(MODELS.replace("{family}", "joint")),
        ),
    output:
        tables=directory(SITES),
    params:
        # No output, as a dataset of too few records has none.
        model_file=lambda wildcards: f"models/{wildcards.dataset}/sites.parquet",
        dataset=plan.name,
        seed=plan.seed,
        total_power=plan.study.capacity.total_power,
        code=plan.code("sites"),
    log:
        "logs/sites.{dataset}.log",
    benchmark:
        "logs/sites.{dataset}.tsv"
    priority: 1
    resources:
        **plan.group_needs(),
    script:
        "../scripts/sites.py"
