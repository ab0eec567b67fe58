"""The `gridclear` command."""

import signal
import sys
from collections.abc import Callable

import typer

from app.commands import backups, keys, serve, verify, worker
from app.commands.demo import demo
from app.commands.errors import CommandError
from app.commands.openapi import openapi
from app.commands.profiles import profiles
from app.commands.simulate import simulate

cli = typer.Typer(
    help="A clearing house for local electricity markets.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
_PANELS: dict[str, list[Callable[..., None]]] = {
    "Run": [serve.serve, worker.worker],
    "Study": [demo, profiles, simulate],
    "Maintain": [verify.verify, backups.backup, backups.restore, keys.operator_key, openapi],
}
for panel, commands in _PANELS.items():
    for command in commands:
        cli.command(rich_help_panel=panel)(command)


def main() -> None:
    # By default these signals end Python without unwinding, which would leave the embedded server running.
    for number in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) is signal.SIG_DFL:
            signal.signal(number, lambda received, _: sys.exit(128 + received))
    try:
        cli()
    except CommandError as error:
        sys.exit(f"Error: {error}")
