"""Kills, a second run and a full disk. Each ends in the results of an undisturbed run."""

import os
import random
import shlex
import shutil
import signal
import subprocess
import time
from contextlib import contextmanager, suppress

import pytest

from workflow_project import INCOME_MI, SNAKEMAKE, Project

TABLES = ["results/2023/imputed_income.parquet"]
COMMANDS = [
    [*INCOME_MI, "run", *TABLES, "--cores", "2"],
    [*SNAKEMAKE, *TABLES, "--configfile", "config.yaml", "--cores", "2"],
]


def small_project(folder):
    project = Project(folder)
    project.drop_persons()
    return project


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    project = small_project(tmp_path_factory.mktemp("undisturbed"))
    with running(project, COMMANDS[0]) as process:
        started = time.monotonic()
        assert process.wait() == 0
    project.seconds = time.monotonic() - started
    return project


@contextmanager
def running(project, command, wait_for="Jobs to run"):
    """A run that has printed `wait_for`. Its whole process group is killed afterwards."""
    with subprocess.Popen(
        command, cwd=project.folder, stderr=subprocess.PIPE, text=True, start_new_session=True
    ) as process:
        try:
            printed = ""
            while wait_for not in printed and (line := process.stderr.readline()):
                printed += line
            assert wait_for in printed or "Nothing to be done" in printed, printed
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def test_twenty_kills_at_random_times(undisturbed, tmp_path):
    project, rng = small_project(tmp_path), random.Random(0)
    inputs, expected = project.results("data"), undisturbed.results()
    kills = 0
    for attempt in range(60):
        # Most kills fall among the jobs, and every fifth while they are being planned.
        early = attempt % 5 == 0
        after, share = ("Using", 0.1) if early else ("Jobs to run", 0.3)
        with (
            running(project, COMMANDS[attempt % 2], after) as run,
            suppress(subprocess.TimeoutExpired),
        ):
            run.wait(rng.uniform(0, share * undisturbed.seconds))
        assert run.returncode in (0, -signal.SIGKILL)
        whole = {name: sum_ for name, sum_ in project.results().items() if ".partial." not in name}
        assert whole.items() <= expected.items()
        if run.returncode == 0:
            assert project.results() == expected
            shutil.rmtree(tmp_path / "results")
        elif (kills := kills + 1) == 20:
            break
    assert kills == 20
    project.call(*COMMANDS[1])
    assert project.results() == expected
    assert project.results("data") == inputs


def test_a_second_live_run_is_refused(undisturbed, tmp_path):
    project = small_project(tmp_path)
    with running(project, COMMANDS[0]) as first:
        while not list(tmp_path.glob("results/2023/*")) and first.poll() is None:
            time.sleep(0.01)
        os.killpg(first.pid, signal.SIGSTOP)
        assert "Error: Another run is writing to results" in project.call(
            *COMMANDS[1], succeeds=False
        )
        os.killpg(first.pid, signal.SIGCONT)
        assert first.wait() == 0
    assert project.results() == undisturbed.results()


def test_a_full_disk_gives_a_message_and_the_next_run_finishes(undisturbed, tmp_path):
    """On a small file system that exists only for this test's processes."""
    private = ["unshare", "--map-root-user", "--mount", "sh", "-ec"]
    mount = "mkdir -p disk; mount -t tmpfs -o size=100k none disk"
    trial = shutil.which("unshare") and subprocess.run([*private, mount], cwd=tmp_path)
    if not trial or trial.returncode:
        pytest.skip("this system does not let a user mount a small file system")
    project, run = small_project(tmp_path), shlex.join(COMMANDS[0])
    printed = project.call(
        *private,
        f"""{mount}; cp -r data *.yaml disk; cd disk
        if {run}; then exit 1; fi
        mount -o remount,size=10m .; echo Room made; {run}; cp -r results ..""",
    )
    while_full = printed.partition("Room made")[0]
    assert "No space left on device" in while_full or "the disk is full" in while_full
    assert project.results() == undisturbed.results()
