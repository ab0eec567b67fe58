"""`gridclear worker`."""

import asyncio
import logging
import signal
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from app.services.clearing.waves import Runner


def worker(
    concurrency: Annotated[int, typer.Option(min=1, max=64, help="Clearings at once: about one a core.")] = 1,
) -> None:
    """Run one more worker, on any machine that reaches the database. It closes gates and clears blocks."""
    from app.commands.environment import open_database, read_settings
    from app.db.database import Database
    from app.logs import configure_logs
    from app.services.clearing.pool import SolverPool
    from app.services.clearing.waves import Runner

    settings = read_settings().model_copy(update={"solver_processes": concurrency})
    configure_logs(settings)
    with open_database(settings) as migrated:
        migrated.close()
        database = Database(migrated.url, deadlines=settings.deadlines)
        solvers = SolverPool(settings, database)
        try:
            with database.watched():
                solvers.start()
                asyncio.run(_work_until_stopped(Runner(database, solvers), concurrency))
        finally:
            solvers.stop()


async def _work_until_stopped(runner: "Runner", concurrency: int) -> None:
    from app.jobs.worker import running_worker

    loop, stop = asyncio.get_running_loop(), asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        loop.add_signal_handler(number, stop.set)
    async with running_worker(runner, concurrency):
        logging.getLogger(__name__).info("Worker started")
        await stop.wait()
