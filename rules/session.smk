"""The run as a whole: its lock, and what the terminal shows. Cluster jobs leave this out."""

from income_mi.workflow.lock import ResultsLock
from income_mi.workflow.summary import results_summary
from income_mi.workflow.terminal import show_progress


def closing_words():
    """A rule that only gathers files, as `all` does, stands for them."""
    jobs = sorted(workflow.dag.targetjobs, key=lambda job: job.jobid)
    gathered = [file for job in jobs if job.rule.norun for file in job.input]
    named = [file for job in jobs for file in job.output]
    return results_summary(PLAN, RESULTS, gathered, named)


def refuse_paths_unsafe_on_a_cluster():
    """Snakemake's executors pass paths to a shell with quoting that only spaces survive."""
    paths = [os.getcwd(), SCRIPTS, *map(str, workflow.configfiles)]
    paths += [RESULTS, *(file for job in workflow.dag.needrun_jobs() for file in job.input)]
    for path in paths:
        if re.search(r"""['"$`\\]""", path):
            raise InputError(f"On a cluster no path may hold a quote, $ or \\. Rename {path}")


LOCK = ResultsLock(RESULTS)
show_progress(workflow, closing_words)


onstart:
    LOCK.take()
    if not workflow.local_exec:
        refuse_paths_unsafe_on_a_cluster()
    else:
        # The limit on submissions adds a timer for each finished job, and they all keep polling.
        workflow.scheduler.job_rate_limiter = None
