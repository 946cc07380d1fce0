"""Each analysis again on the shifted chains, once for each delta of its years."""

SHIFTED = "{analysis}/sensitivity/{delta}"


def shifts_of(name):
    """By folder, such as delta-0.1: the delta and the years of the analysis that have it."""
    found = {}
    for year in ANALYSES[name].years:
        for run, delta in delta_runs(year).items():
            found.setdefault(os.path.basename(run), (delta, []))[1].append(year)
    return found


def shifted_files(wildcards, imputations):
    """A pooled year without this delta takes part unshifted."""
    _, shifted = shifts_of(wildcards.analysis)[wildcards.delta]
    runs = {year: f"{year}/sensitivity/{wildcards.delta}" for year in shifted}
    return analysed_files(wildcards.analysis, imputations, runs)


SENSITIVE = [name for name in ANALYSES if shifts_of(name)]
DELTAS = one_of({folder: None for name in SENSITIVE for folder in shifts_of(name)})


use rule analyze_imputation as analyze_shifted with:
    input:
        completed=lambda w: shifted_files(w, [w.m]),
        control_totals=control_totals,
    output:
        result=f"{RESULTS}/analyses/{SHIFTED}/m{{m}}.parquet",
    log:
        f"{LOGS}/analyses/{SHIFTED}/analyze_imputation_m{{m}}.log",
    wildcard_constraints:
        analysis=one_of(SENSITIVE),
        delta=DELTAS,


use rule combine_imputations as combine_shifted with:
    input:
        results=lambda w: [
            f"{RESULTS}/analyses/{w.analysis}/sensitivity/{w.delta}/m{m}.parquet"
            for m in analysed_imputations(w.analysis)
        ],
        completed=lambda w: shifted_files(w, analysed_imputations(w.analysis)),
        control_totals=control_totals,
    output:
        estimates=f"{RESULTS}/analyses/{SHIFTED}/estimates.csv",
        tests=f"{RESULTS}/analyses/{SHIFTED}/tests.csv",
        contrasts=f"{RESULTS}/analyses/{SHIFTED}/contrasts.csv",
    log:
        f"{LOGS}/analyses/{SHIFTED}/combine_imputations.log",
    wildcard_constraints:
        analysis=one_of(SENSITIVE),
        delta=DELTAS,


rule sensitivity:
    input:
        estimates=lambda w: [f"{RESULTS}/analyses/{w.analysis}.csv"]
        + [
            f"{RESULTS}/analyses/{w.analysis}/sensitivity/{folder}/estimates.csv"
            for folder in shifts_of(w.analysis)
        ],
    output:
        table=f"{RESULTS}/analyses/{{analysis}}/sensitivity.csv",
    log:
        f"{LOGS}/analyses/{{analysis}}/sensitivity.log",
    wildcard_constraints:
        analysis=one_of(SENSITIVE),
    threads: 1
    resources:
        mem_mb=lambda w, input, attempt: int(attempt * (500 + 20 * input.size_mb)),
        runtime=lambda w, attempt: 2 * attempt,
    params:
        settings=lambda w: job_settings(
            "sensitivity",
            by=ANALYSES[w.analysis].by,
            shifted_years=[(0, []), *shifts_of(w.analysis).values()],
        ),
    shell:
        command("sensitivity", inputs=["estimates"], outputs=["table"])


DEFAULT_TARGETS += [f"{RESULTS}/analyses/{name}/sensitivity.csv" for name in SENSITIVE]

