"""`gridclear demo`: the paper's cases on a throwaway service, which then stays up to be explored."""

from contextlib import ExitStack, suppress
from typing import Annotated

import typer

from app.commands.errors import CommandError
from app.study.errors import StudyError

_USUAL_PORT = 8000


def demo(
    serve: Annotated[bool, typer.Option(help="Keep serving afterwards, until Ctrl-C.")] = True,
    port: Annotated[
        int | None,
        typer.Option(min=1, max=65535, help=f"By default {_USUAL_PORT}, or a free one if it is taken."),
    ] = None,
) -> None:
    """Play the paper's day and its extreme case, then serve a market to explore. Nothing is kept."""
    from app.commands import demo_output
    from app.commands.study_output import showing_progress
    from app.study import paper
    from app.study.client.networks import NetworkSource, add_network
    from app.study.client.throwaway import throwaway_service
    from app.study.showcase import open_showcase
    from app.study.simulation import simulate

    try:
        with ExitStack() as stack:
            with showing_progress() as progress:
                chosen_port = _choose_port(port, serve)
                progress("Starting a throwaway service", 0)
                service = stack.enter_context(throwaway_service(chosen_port))
                network = add_network(service.api, NetworkSource(paper.NETWORK))
                study = simulate(service.api, network, paper.scenario(), "The paper's day", progress)
                progress("Clearing the extreme case", 0)
                extreme_case = paper.play_extreme_case(service.api, study)
                showcase = open_showcase(service.api, progress)
            demo_output.print_papers_day(study)
            demo_output.print_extreme_case(extreme_case)
            demo_output.print_showcase(showcase)
            if serve:
                with suppress(KeyboardInterrupt):
                    demo_output.print_invitation(service, showcase)
                    service.serve_until_interrupted()
            else:
                typer.echo("\nRun it without --no-serve to explore these markets in the console.")
    except StudyError as error:
        raise CommandError(str(error)) from None


def _choose_port(asked: int | None, serve: bool) -> int:
    from app.study.client.throwaway import free_port

    # A run that exits at once has no use for the usual port, which another service may be about to take.
    port = free_port(asked or (_USUAL_PORT if serve else 0))
    if asked and port != asked:
        raise CommandError(f"cannot listen on port {asked}: choose another --port, or leave it out")
    return port
