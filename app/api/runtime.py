"""What an API process holds. None of it is state: any process can serve any request."""

from collections.abc import Callable
from typing import TypeVar

from sqlalchemy import Connection
from sqlalchemy.exc import DBAPIError
from starlette.requests import HTTPConnection

from app.api.failures import Failures
from app.api.lanes import Lanes
from app.api.notifications import Notifications
from app.api.shares import Shares
from app.db.database import Database
from app.db.quick import QuickStatements
from app.services.access.issuer import Issuer
from app.services.access.tokens import Tokens
from app.services.clearing.pool import SolverPool
from app.services.clearing.waves import Runner
from app.settings import Settings

T = TypeVar("T")


class Runtime:
    def __init__(self, settings: Settings, database_url: str) -> None:
        self.settings = settings
        self.database = Database(database_url, settings.pool_size, ping=False, deadlines=settings.deadlines)
        self.quick = QuickStatements(self.database.link, settings.pool_size)
        self.solvers = SolverPool(settings, self.database)
        self.runner = Runner(self.database, self.solvers)
        self.notifications = Notifications(self.database.link)
        self.lanes = Lanes(settings.pool_size)
        self.shares = Shares()
        self.failed_sign_ins = Failures()
        self.tokens = Tokens(Issuer(settings)) if settings.oidc_issuer else None

    @staticmethod
    def of(connection: HTTPConnection) -> "Runtime":
        runtime: Runtime = connection.app.state.runtime
        return runtime

    def read(self, query: Callable[[Connection], T]) -> T:
        """Run something that is safe to repeat. It is repeated if PostgreSQL restarted under the pool."""
        try:
            with self.database.autocommit() as db:
                return query(db)
        except DBAPIError as error:
            if not error.connection_invalidated:
                raise
        with self.database.autocommit() as db:
            return query(db)
