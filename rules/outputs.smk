rule figures:
    """Draw a dataset's figures from its tables."""
    input:
        **inputs("figures", tables=DATASET_TABLES),
    output:
        png=[
            report(
                f"figures/{{dataset}}/{figure}.png",
                caption="../docs/captions/figure.rst",
                category="{dataset}",
                labels={"figure": title},
            )
            for figure, title in DATASET_FIGURES.items()
        ],
        pdf=[f"figures/{{dataset}}/{figure}.pdf" for figure in DATASET_FIGURES],
    params:
        significance=plan.study.stationarity.significance,
        code=plan.code("figures"),
    log:
        "logs/figures.{dataset}.log",
    resources:
        **plan.summary_needs(),
    group:
        "dataset_summary"
    script:
        "../scripts/figures.py"


rule tables:
    """Join the datasets' tables."""
    input:
        **inputs("tables", folders=expand(DATASET_TABLES, dataset=plan.folders)),
    output:
        tables=TABLES,
    params:
        code=plan.code("tables"),
    log:
        "logs/tables.log",
    resources:
        **plan.summary_needs(),
    group:
        "study_summary"
    script:
        "../scripts/tables.py"


rule overview:
    """Draw the figures across datasets."""
    input:
        **inputs(
            "overview",
            tables=expand("tables/{name}.parquet", name=["datasets", "scores", "capacity", "multi_user"]),
        ),
    output:
        overview=report(
            "figures/overview.png", caption="../docs/captions/figure.rst", category="Overview"
        ),
        ageing=report(
            "figures/ageing.png", caption="../docs/captions/figure.rst", category="Overview"
        ),
        pdf=["figures/overview.pdf", "figures/ageing.pdf"],
    params:
        code=plan.code("overview"),
    log:
        "logs/overview.log",
    resources:
        **plan.summary_needs(),
    group:
        "study_summary"
    script:
        "../scripts/overview.py"


rule report:
    """Write the self-contained report, and the summary for the terminal."""
    input:
        **inputs("report", tables=TABLES, figures=FIGURES, overview=OVERVIEW),
    output:
        page=report("report.html", category="Overview"),
        summary="summary.txt",
    params:
        study=plan.study.model_dump(mode="json", exclude_none=True),
        code=plan.code("report"),
    log:
        "logs/report.log",
    resources:
        **plan.summary_needs(),
    group:
        "study_summary"
    script:
        "../scripts/report.py"
