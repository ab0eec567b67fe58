"""Following a channel of notifications, through any outage."""

import asyncio
from collections.abc import Callable
from contextlib import suppress

import psycopg
from psycopg import sql

from app.db.link import RETRY_SECONDS, Link


async def listen(link: Link, channel: str, heard: Callable[[str | None], None]) -> None:
    """`heard` gets each payload, and None for whatever may have been missed while nobody listened."""
    while True:
        with suppress(psycopg.Error):  # the pulse reports outages
            async with await link.connect_async() as connection:
                await connection.execute(sql.SQL("LISTEN {}").format(sql.Identifier(channel)))
                connection.gives_up = lambda _waited: link.is_silent  # here silence is usual
                heard(None)
                async for notice in connection.notifies():
                    heard(notice.payload)
        await asyncio.sleep(RETRY_SECONDS)
