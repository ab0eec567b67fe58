"""The ASGI application."""

import asyncio
import gc
import signal
import sys
import threading
from collections.abc import AsyncIterator, Callable
from contextlib import AsyncExitStack, asynccontextmanager
from importlib.metadata import version
from types import FrameType

from fastapi import FastAPI
from fastapi.middleware.cors import CORSMiddleware
from fastapi_offline import FastAPIOffline

from app.api import openapi
from app.api.health import Examiner
from app.api.observing import Observe
from app.api.problems import handle_errors
from app.api.redirects import RelativeRedirects
from app.api.routes import ROUTERS
from app.api.runtime import Runtime
from app.console.pages import serve_console
from app.jobs.worker import running_worker
from app.logs import configure_logs
from app.settings import Settings


def create_app(settings: Settings) -> FastAPI:
    """To start, it needs `settings.database_url` to name a database that has been migrated."""
    app = FastAPIOffline(
        title="Gridclear",
        version=version("gridclear"),
        description=openapi.introduction(),
        openapi_tags=[{"name": name, "description": text} for name, text in openapi.TAGS.items()],
        swagger_ui_parameters={"defaultModelsExpandDepth": 0, "validatorUrl": None},
        redoc_url=None,
        separate_input_output_schemas=False,
        lifespan=_lifespan,
    )
    app.state.settings = settings
    for router in ROUTERS:
        app.include_router(router)
    serve_console(app)
    handle_errors(app)
    openapi.complete_document(app)
    if settings.cors_origins:
        app.add_middleware(
            CORSMiddleware,
            allow_origins=settings.cors_origins,
            allow_methods=["*"],
            allow_headers=["*"],
            expose_headers=["Location", "Retry-After", "X-Request-ID", "Idempotent-Replayed"],
        )
    app.add_middleware(RelativeRedirects)
    app.add_middleware(Observe)
    return app


def app_from_environment() -> FastAPI:
    """What each of uvicorn's processes calls."""
    settings = Settings()
    configure_logs(settings)
    app = create_app(settings)
    gc.freeze()  # so that collections during a large batch do not walk the libraries too
    gc.set_threshold(20_000)
    # Beside a thread that checks a large batch, other requests wait this long after each I/O call.
    sys.setswitchinterval(0.0005)
    return app


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    settings: Settings = app.state.settings
    if settings.database_url is None:
        raise RuntimeError("DATABASE_URL is not set. Start the service with `gridclear serve`.")
    app.state.runtime = runtime = Runtime(settings, settings.database_url.get_secret_value())
    app.state.examiner = Examiner(runtime.database)
    async with AsyncExitStack() as stack:
        stack.callback(runtime.database.close)
        stack.enter_context(runtime.database.watched())
        stack.push_async_callback(runtime.quick.close)
        if runtime.tokens:
            stack.push_async_callback(runtime.tokens.issuer.close)
        stack.callback(runtime.solvers.stop)
        await asyncio.to_thread(runtime.solvers.start)
        stack.callback(asyncio.create_task(runtime.notifications.listen()).cancel)
        if settings.run_worker:
            # Queued clearings leave one solver free for the operator's own requests.
            await stack.enter_async_context(
                running_worker(runtime.runner, max(1, settings.solver_processes - 1))
            )
        _before_shutdown(runtime.notifications.close)
        yield


def _before_shutdown(action: Callable[[], None]) -> None:
    """Uvicorn waits for open replies before it ends the lifespan, so event streams must be told sooner."""
    if threading.current_thread() is not threading.main_thread():
        return
    loop = asyncio.get_running_loop()
    previous = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}

    def handle(number: int, frame: FrameType | None) -> None:
        loop.call_soon_threadsafe(action)
        if callable(handler := previous[signal.Signals(number)]):
            handler(number, frame)

    for number in previous:
        signal.signal(number, handle)
