"""What each kind of job does, and when one that failed is tried again. Each is safe to run twice."""

from collections.abc import Callable

from app import incidents
from app.db import faults
from app.db.database import OUTAGES, allow_long
from app.db.leases import Job, Retry
from app.db.link import RETRY_SECONDS
from app.db.queue import CLEARING_TASK, DEFAULT, IMPORT_TASK, TIDYING_TASK, Place
from app.services.access import idempotency
from app.services.clearing.jobs import run_queued
from app.services.clearing.setbacks import TaskFailed, is_passing, public_cause
from app.services.clearing.waves import Runner
from app.services.metering.jobs import fail_import


def perform(runner: Runner, should_stop: Callable[[], bool], job: Job) -> Retry | None:
    """None once the job is over."""
    try:
        return _TASKS[job.task](runner, job, should_stop)
    except Exception as error:
        if is_passing(error):
            if isinstance(error, OUTAGES):
                faults.report(error)
            return Retry(RETRY_SECONDS)
        message = f"Job {job.id} ({job.task}) failed: {faults.details_of(error)}"
        incidents.report("job_failed", message, error)
        return _later(job)


def _later(job: Job) -> Retry:
    """Behind other work, so that a job that keeps failing takes no gate's slot."""
    return Retry(None, Place(DEFAULT) if job.task == CLEARING_TASK else None)


def _clear(runner: Runner, job: Job, should_stop: Callable[[], bool]) -> Retry | None:
    return {"finished": None, "interrupted": Retry(0), "failed": _later(job)}[
        run_queued(runner, job, should_stop)
    ]


def _import(runner: Runner, job: Job, _should_stop: Callable[[], bool]) -> None:
    import_id = job.arguments["import_id"]
    try:
        runner.solvers.run("run_import", import_id)
    except Exception as error:
        if is_passing(error):
            raise
        cause = public_cause(error)
        unforeseen = None if isinstance(error, TaskFailed) else error
        incidents.report("import_failed", f"The meter import {import_id} failed: {cause}", unforeseen)
        with runner.database.transaction() as db:
            fail_import(db, import_id, cause)


def _tidy_up(runner: Runner, _job: Job, _should_stop: Callable[[], bool]) -> None:
    with runner.database.transaction() as db:
        allow_long(db)
        idempotency.forget_old_replies(db)


_TASKS: dict[str, Callable[[Runner, Job, Callable[[], bool]], Retry | None]] = {
    CLEARING_TASK: _clear,
    IMPORT_TASK: _import,
    TIDYING_TASK: _tidy_up,
}
