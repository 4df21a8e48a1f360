rule groups:
    """Draw groups of users, and find how often their link should train."""
    input:
        **inputs("groups", records=plan.each_batch(RECORDS)),
    output:
        tables=directory(GROUPS),
    params:
        dataset=plan.name,
        users=plan.users,
        seed=plan.seed,
        prediction=plan.settings("prediction"),
        total_power=plan.study.capacity.total_power,
        code=plan.code("groups"),
    log:
        "logs/groups.{dataset}.log",
    benchmark:
        "logs/groups.{dataset}.tsv"
    priority: 2
    resources:
        **plan.group_needs(),
    script:
        "../scripts/groups.py"


rule sum_rate:
    """Compute the groups' sum rates with stale CSI, and those of their models."""
    input:
        **inputs("sum_rate", records=plan.each_batch(RECORDS), models=plan.each_batch(MODELS)),
    output:
        tables=directory(SUM_RATE),
    params:
        dataset=plan.name,
        users=plan.users,
        seed=plan.seed,
        capacity=plan.settings("capacity"),
        code=plan.code("sum_rate"),
    log:
        "logs/sum_rate.{dataset}.log",
    benchmark:
        "logs/sum_rate.{dataset}.tsv"
    priority: 2
    resources:
        **plan.group_needs(),
    script:
        "../scripts/sum_rate.py"
