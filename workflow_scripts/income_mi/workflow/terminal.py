"""What a person watching a run sees. Snakemake's own account still goes to .snakemake/log."""

import errno
import logging
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from income_mi.workflow.progress import Progress, duration

# A line for each twentieth of the jobs, but no more often than the first, nor less than the second.
_SECONDS_BETWEEN_LINES = 2, 30
_ERRORS_DROPPED = (
    "returned non-zero exit",
    "died with <",
    "Exiting because a job execution failed",
    "At least one job did not",
    "Ignore corrupted or currently written",  # of an interrupted job, which is redone
)
_INFORMATION_KEPT = (
    "Trying to restart",
    "Terminating processes",
    "Will exit after",
    "Complete log",
)
_DISK_FULL = os.strerror(errno.ENOSPC), os.strerror(errno.EDQUOT)


def show_progress(workflow: Any, summary: Callable[[], str]) -> None:
    """Take over the terminal, unless the command line asks for more, less or another logger."""
    asked = workflow.output_settings
    if asked.dryrun or asked.verbose or asked.printshellcmds or asked.debug_dag or asked.quiet:
        return
    for handler in workflow.logger_manager.logger.handlers:
        if handler.name == "DefaultStreamHandler":
            handler.addFilter(_Terminal(workflow, summary))
            logging.raiseExceptions = False  # a full disk would give a traceback for each record


class _Terminal(logging.Filter):
    """Holds back the records that it puts in its own words."""

    def __init__(self, workflow: Any, summary: Callable[[], str]) -> None:
        self._workflow, self._summary = workflow, summary
        self._executing = self._failed = self._interrupted = False
        self._progress = Progress({}, 0)
        self._shown_at, self._shown_done = 0.0, 0

    def filter(self, record: logging.LogRecord) -> bool:
        event, message = str(getattr(record, "event", "")), str(record.msg)
        self._executing |= event == "workflow_started"
        if not self._executing:  # --lint, --summary and the like print as ever
            return not message.startswith("Assuming unrestricted")
        self._interrupted |= message.startswith("Terminating") or "Signals.SIGINT" in message
        if record.levelno >= logging.WARNING:
            return self._passes_as_error(event, message, record)
        self._follow(event, message, record)
        return message.startswith(_INFORMATION_KEPT) and (
            self._failed or not message.startswith("Complete log")
        )

    def _follow(self, event: str, message: str, record: Any) -> None:
        now = record.created
        if event == "run_info":
            working = {rule.name for rule in self._workflow.rules if not rule.norun}
            rules = {rule: count for rule, count in record.stats.items() if rule in working}
            self._progress, self._shown_at = Progress(rules, now), now
            _say(f"Jobs to run: {self._progress.total}")
        elif event == "job_info":
            self._progress.start(record.jobid, record.rule_name, now)
        elif event == "job_finished":
            self._progress.finish(record.job_id, now)
        elif event == "progress" and record.done == record.total:
            self._failed = False  # retries made up for any failure
            _say(f"Finished in {duration(now - self._progress.started)}.\n{self._summary()}")
        elif event == "progress" and self._line_is_due(now):
            self._shown_at, self._shown_done = now, self._progress.done
            _say(self._progress.line(now))
        elif message.startswith("Nothing to be done"):
            _say(f"Nothing to be done: all is up to date.\n{self._summary()}")

    def _line_is_due(self, now: float) -> bool:
        if self._progress.done == self._progress.total:
            return False
        least, most = _SECONDS_BETWEEN_LINES
        advanced = 20 * (self._progress.done - self._shown_done) >= self._progress.total
        return now - self._shown_at >= (least if advanced else most)

    def _passes_as_error(self, event: str, message: str, record: Any) -> bool:
        if event in ("job_error", "group_error"):
            self._failed = True
            # The members of a group come a second time, indented.
            if not (self._interrupted or getattr(record, "indent", False)):
                self._explain_failure(record)
            return False
        if event == "error" and any(text in message for text in _DISK_FULL):
            _say("Error: the disk is full. Make room and run again: finished jobs are kept.")
            return False
        if event == "error" and getattr(record, "exception", "") == "InputError":
            _say(f"Error: {sys.exception()}")
            return False
        return not any(text in message for text in _ERRORS_DROPPED)

    def _explain_failure(self, record: Any) -> None:
        jobs = getattr(record, "job_error_info", [vars(record)])
        on_cluster = not self._workflow.local_exec
        for log in (Path(name) for job in jobs for name in job["log"]):
            text = log.read_text(encoding="utf-8", errors="replace") if log.is_file() else ""
            outcome, is_ours, _ = text.partition("\nSettings: ")
            if is_ours and not outcome.startswith("Done in"):
                if on_cluster:  # a local job has said it on this terminal
                    _say(outcome)
                _say(f"The job failed. Its log is {log}")
                return
        _say(
            f"A job of {', '.join(sorted({job['rule_name'] for job in jobs}))} stopped and left "
            "no log. It may have been cancelled or refused, or run out of memory, time or disk."
        )
        if on_cluster:
            reason = (getattr(record, "rule_msg", None) or "").partition("sbatch call:")[0].strip()
            for line in filter(None, [reason, *getattr(record, "aux_logs", [])]):
                _say(f"  {line}")


def _say(text: str) -> None:
    sys.stderr.write(f"{text}\n")  # in one piece, as jobs fail in threads of their own
