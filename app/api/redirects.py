"""Redirects that name no scheme and no host, which behind a proxy the service may not know."""

from starlette.datastructures import URL, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send


class RelativeRedirects:
    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_relative(message: Message) -> None:
            if message.get("status") in (307, 308):
                headers, own = MutableHeaders(scope=message), URL(scope=scope)
                path = headers.get("location", "").removeprefix(f"{own.scheme}://{own.netloc}")
                if path.startswith("/") and not path.startswith(("//", "/\\")):  # those would name a host
                    headers["location"] = path
            await send(message)

        await self.app(scope, receive, send_relative)
