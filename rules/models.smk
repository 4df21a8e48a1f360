rule fit_model:
    """Fit one family of models, to all tones and to the lower side of the band."""
    input:
        **inputs("fit_model", records=RECORDS, window=WINDOW),
    output:
        models=directory(MODELS),
    wildcard_constraints:
        family="(?!mvcn|tvc)[a-z_0-9]+",
    params:
        dataset=plan.name,
        models=plan.models,
        settings=plan.model_settings,
        code=plan.code("fit"),
    log:
        "logs/fit.{dataset}.{batch}.{family}.log",
    benchmark:
        "logs/fit.{dataset}.{batch}.{family}.tsv"
    threads: plan.threads
    priority: 2
    resources:
        **plan.needs("fit"),
    script:
        "../scripts/fit.py"


# The time-variant mean and covariances, (3), (4), (7) and (8).
use rule fit_model as estimate_parameters with:
    wildcard_constraints:
        family="mvcn",


# The clusters and their powers along the track, (9) to (13).
use rule fit_model as extract_clusters with:
    wildcard_constraints:
        family="tvc",


rule generate:
    """Draw synthetic channels, (5), (6) and (14), and reduce them to curves."""
    input:
        **inputs("generate", records=RECORDS, models=MODELS, measured=CAPACITY),
    output:
        generated=directory(GENERATED),
    params:
        dataset=plan.name,
        seed=plan.seed,
        generation=plan.settings("generation"),
        capacity=plan.settings("capacity"),
        pilot_snr_db=plan.study.prediction.pilot_snr_db,
        code=plan.code("generate"),
    log:
        "logs/generate.{dataset}.{batch}.{family}.log",
    benchmark:
        "logs/generate.{dataset}.{batch}.{family}.tsv"
    threads: plan.threads
    priority: 1
    resources:
        **plan.needs("generate"),
    script:
        "../scripts/generate.py"


rule next_stretch:
    """Fit all models to the tracks' first halves, and draw curves to hold against the second."""
    input:
        **inputs("next_stretch", records=RECORDS, window=WINDOW),
    output:
        tables=directory(NEXT_STRETCH),
    params:
        dataset=plan.name,
        seed=plan.seed,
        models=plan.models,
        settings=plan.model_settings,
        realisations=plan.study.generation.realisations,
        capacity=plan.settings("capacity"),
        code=plan.code("next_stretch"),
    log:
        "logs/next_stretch.{dataset}.{batch}.log",
    benchmark:
        "logs/next_stretch.{dataset}.{batch}.tsv"
    threads: plan.threads
    priority: 2
    resources:
        **plan.needs("next_stretch"),
    script:
        "../scripts/next_stretch.py"
