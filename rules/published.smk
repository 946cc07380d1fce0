"""Years that NCHS imputed: fetch what the config gives as a URL, and convert to completed files."""

import json

from income_mi.settings.published import file_name, is_url

PUBLISHED = {label: year.published for label, year in YEARS.items() if year.published}


def local_path(year, path):
    """A download is named for its address, so that a changed address is fetched anew."""
    return f"{RESULTS}/{year}/downloads/{digest(path)}_{file_name(path)}" if is_url(path) else path


def published_settings(year):
    analyses = [analysis for analysis in PLAN.config.analyses.values() if year in analysis.years]
    return job_settings(
        "read_published",
        label=year,
        published=PUBLISHED[year].model_dump(mode="json", exclude_defaults=True),
        first=YEARS[year].imputations,
        contents=contents(data_files(PLAN, year)),
        columns=sorted({name for analysis in analyses for name in analysis.columns}),
    )


DOWNLOADS = {
    local_path(year, source.path): source.path
    for year, published in PUBLISHED.items()
    for source in published.sources
    if is_url(source.path)
}


rule fetch_published:
    output:
        file=f"{RESULTS}/{{year}}/downloads/{{download}}",
    log:
        f"{LOGS}/{{year}}/fetch_published/{{download}}.log",
    wildcard_constraints:
        download=one_of(map(os.path.basename, DOWNLOADS)),
    threads: 1
    resources:
        mem_mb=lambda w, attempt: 300 * attempt,
        runtime=lambda w, attempt: 30 * attempt,
    params:
        # Without the code's digest: a new version of income-mi is no reason to fetch again.
        settings=lambda w: json.dumps(
            {"url": DOWNLOADS[f"{RESULTS}/{w.year}/downloads/{w.download}"]}
        ),
    shell:
        command("fetch_published", outputs=["file"])


# One rule a year, because the number of outputs is the year's own.
for label in PUBLISHED:

    rule:
        name:
            f"read_published_{label}"
        input:
            sources=[
                local_path(label, source.path) if is_url(source.path) else ancient(source.path)
                for source in PUBLISHED[label].sources
            ],
            records=records,
        output:
            persons=completed_files(label, "persons"),
        log:
            f"{LOGS}/{label}/read_published.log",
        threads: 1
        resources:
            mem_mb=lambda w, input, attempt: int((1000 + 30 * input.size_mb) * attempt),
            runtime=lambda w, input, attempt: int((5 + input.size_mb / 20) * attempt),
        params:
            settings=lambda w, label=label: published_settings(label),
        shell:
            command("read_published", inputs=["sources"], outputs=["persons"])

    DEFAULT_TARGETS += completed_files(label, "persons")
