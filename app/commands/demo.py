"""`gridclear demo`: the paper's cases on a throwaway service, which then stays up to be explored."""

from contextlib import ExitStack, suppress
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Annotated

import typer

from app.commands.errors import CommandError
from app.study.errors import StudyError

if TYPE_CHECKING:
    from app.study.client.throwaway import Throwaway
    from app.study.village.showcase import Showcase

_USUAL_PORT = 8000


def demo(
    serve: Annotated[bool, typer.Option(help="Keep serving afterwards, until Ctrl-C.")] = True,
    port: Annotated[
        int | None,
        typer.Option(min=1, max=65535, help=f"By default {_USUAL_PORT}, or a free one if it is taken."),
    ] = None,
) -> None:
    """Play the paper's day and its extreme case, then serve a living village to explore. Nothing is kept."""
    try:
        with ExitStack() as stack:
            service, showcase = _play(stack, port, serve)
            _finish(service, showcase, serve)
    except StudyError as error:
        raise CommandError(str(error)) from None


def _play(stack: ExitStack, port: int | None, serve: bool) -> tuple["Throwaway", "Showcase"]:
    from app.commands import demo_output
    from app.commands.study_output import STARTING, showing_progress
    from app.study import paper
    from app.study.client.networks import NetworkSource, add_network
    from app.study.simulation import simulate
    from app.study.village.showcase import open_showcase

    with showing_progress() as progress:
        progress(STARTING, 0)
        # A run that exits at once has no use for the usual port, which another service may be about to take.
        service = _start(stack, port or (_USUAL_PORT if serve else 0), insist=port is not None)
        network = add_network(service.api, NetworkSource(paper.NETWORK))
        study = simulate(service.api, network, paper.scenario(), "The paper's day", progress)
        progress("Clearing the extreme case", 0)
        extreme_case = paper.play_extreme_case(service.api, study)
        showcase = open_showcase(service.api, datetime.now(UTC), progress)
    demo_output.print_papers_day(study)
    demo_output.print_extreme_case(extreme_case)
    demo_output.print_showcase(showcase)
    return service, showcase


def _start(stack: ExitStack, wanted_port: int, *, insist: bool) -> "Throwaway":
    from app.study.client.throwaway import free_port, throwaway_service

    port = free_port(wanted_port)
    if insist and port != wanted_port:
        raise CommandError(f"cannot listen on port {wanted_port}: choose another --port, or leave it out")
    try:
        return stack.enter_context(throwaway_service(port))
    except StudyError:
        if free_port(port) == port:
            raise
    # Something else, such as a second demo, took the port while the service was starting.
    return _start(stack, port, insist=insist)


def _finish(service: "Throwaway", showcase: "Showcase", serve: bool) -> None:
    from app.commands.demo_output import print_invitation

    if not serve:
        typer.echo("\nRun it without --no-serve to explore these markets in the console.")
        return
    with suppress(KeyboardInterrupt):
        print_invitation(service, showcase)
        service.serve_until_interrupted()
