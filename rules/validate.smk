"""`snakemake validate`: hide known incomes, impute them by each method, and score the methods."""

from income_mi.settings.config import Validation
from income_mi.validation.methods import candidate_methods


def validation_of(year):
    return (YEARS[year].validation or Validation()).model_dump()


def validation_memory(wildcards, attempt):
    cells = million_cells(tables_in("prepared", wildcards.year))
    return int(attempt * (1000 + cells * (50 + 15 * validation_of(wildcards.year)["imputations"])))


def validation_minutes(wildcards, attempt):
    settings = validation_of(wildcards.year)
    rounds = settings["imputations"] * settings["cycles"] * settings["rounds"]
    return int(attempt * (5 + rounds * million_cells(tables_in("prepared", wildcards.year)) / 15))


rule validate:
    input:
        f"{RESULTS}/validation.csv",
        f"{RESULTS}/validation.html",


rule validate_method:
    input:
        survey=lambda w: tables_in("prepared", w.year),
    output:
        trial=f"{RESULTS}/{{year}}/validation/{{method}}.parquet",
    log:
        f"{LOGS}/{{year}}/validate_{{method}}.log",
    wildcard_constraints:
        year=one_of(SPECS),
        method=one_of({m: None for spec in SPECS.values() for m in candidate_methods(spec)}),
    threads: 1
    resources:
        mem_mb=validation_memory,
        runtime=validation_minutes,
    params:
        settings=lambda w: job_settings(
            "validate_method",
            seed=PLAN.config.seed,
            year=w.year,
            method=w.method,
            validation=validation_of(w.year),
        ),
    shell:
        command("validate_method", inputs=["survey"], outputs=["trial"])


rule score_methods:
    input:
        trials=[
            f"{RESULTS}/{year}/validation/{method}.parquet"
            for year, spec in SPECS.items()
            for method in candidate_methods(spec)
        ],
    output:
        table=f"{RESULTS}/validation.csv",
        page=f"{RESULTS}/validation.html",
    log:
        f"{LOGS}/score_methods.log",
    threads: 1
    resources:
        mem_mb=lambda w, input, attempt: int(attempt * (800 + 20 * input.size_mb)),
        runtime=lambda w, attempt: attempt * (3 + len(SPECS) // 5),
    params:
        settings=lambda w: job_settings(
            "score_methods",
            years={
                year: validation_of(year)
                | {"title": spec.title, "synthetic": bool(YEARS[year].simulate)}
                for year, spec in SPECS.items()
            },
        ),
    shell:
        command("score_methods", inputs=["trials"], outputs=["table", "page"])
