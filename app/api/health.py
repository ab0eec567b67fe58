"""Examining the installation for `/health` and `/metrics`, however busy or stuck the routes are."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

from app.db import faults
from app.db.database import OUTAGES, Database
from app.services.clearing import monitoring
from app.services.common.errors import Unavailable

_REST_SECONDS = 0.05


class _Findings(NamedTuple):
    figures: dict[str, float]
    fault: faults.DatabaseFault | None


class Examiner:
    """Callers share an examination, so a flood of them costs one thread and one connection."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._thread = ThreadPoolExecutor(1, "examiner")
        self._current: asyncio.Task[_Findings] | None = None
        self._fault: faults.DatabaseFault | None = None

    async def warnings(self) -> list[dict[str, str]]:
        figures, fault = await self._findings()
        if fault:
            raise Unavailable(fault.message, code=fault.cause)
        return monitoring.warnings(figures)

    async def figures(self) -> dict[str, float]:
        figures, fault = await self._findings()
        return figures | {"database_up": float(fault is None)}

    async def _findings(self) -> _Findings:
        if self._current is None or self._current.done():
            self._current = asyncio.create_task(self._after_a_rest())
        return await asyncio.shield(self._current)

    async def _after_a_rest(self) -> _Findings:
        await asyncio.sleep(_REST_SECONDS)
        if self._database.link.is_silent:
            return _Findings({}, faults.SILENT)
        return await asyncio.get_running_loop().run_in_executor(self._thread, self._examine)

    def _examine(self) -> _Findings:
        figures: dict[str, float] = {}
        try:
            # A new connection, since an old one would not show that the server refuses new ones.
            with self._database.probe() as db:
                figures = monitoring.backlog(db, self._database.deadlines.stall_seconds)
                monitoring.require_writable(db)
            self._fault = None
        except OUTAGES as error:
            if faults.fault_of(error) != self._fault:
                self._fault = faults.report(error)
        return _Findings(figures, self._fault)
