"""The commands for what-if and the schedule."""

from typing import Annotated

import typer

from relwatch.daemon.cli.options import (
    USUAL_HORIZON,
    AtOption,
    DataOption,
    DrawsOption,
    HorizonOption,
    JsonOption,
    PlantArgument,
    SeedOption,
    SystemOption,
)

app = typer.Typer()


@app.command("what-if")
def what_if(
    plant: PlantArgument,
    data: DataOption,
    out: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Take this component out. Repeatable.")
    ] = None,
    start: Annotated[
        str | None,
        typer.Option("--from", metavar="TIME", help="A time, or how long from now. Default: now."),
    ] = None,
    duration: Annotated[str | None, typer.Option("--for", metavar="8h", help="How long.")] = None,
    changes: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="NAME=VALUE", help="Change a parameter; NAME=x2 doubles it."),
    ] = None,
    budget: Annotated[
        str | None,
        typer.Option(
            metavar="30min|0.1%",
            help="The added downtime, or probability of failure, to allow. Default: by the target.",
        ),
    ] = None,
    system: SystemOption = None,
    at: AtOption = None,
    horizon: HorizonOption = USUAL_HORIZON,
    method: Annotated[str, typer.Option(metavar="M", help="auto, exact or markov-cuts.")] = "auto",
    draws: DrawsOption = None,
    seed: SeedOption = 0,
    as_json: JsonOption = False,
) -> None:
    """Compare the risk with components out, or a parameter changed, with the baseline."""
    from relwatch.daemon.cli import figures, plans
    from relwatch.daemon.planning.asking import Asked

    asked = Asked(out or [], start, duration, changes or [], budget, system)
    options = figures.options(horizon, "--horizon", draws, seed, method)
    plans.what_if(plant, data, asked, options, at, as_json=as_json)


@app.command()
def schedule(
    plant: PlantArgument,
    data: DataOption,
    at: AtOption = None,
    horizon: Annotated[
        str,
        typer.Option(metavar=USUAL_HORIZON, help="Place the work that is due within this time."),
    ] = USUAL_HORIZON,
    as_json: JsonOption = False,
    as_ical: Annotated[bool, typer.Option("--ical", help="Print an iCalendar file.")] = False,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print a CSV file.")] = False,
) -> None:
    """Place the due work in the maintenance windows."""
    from relwatch.daemon.cli import figures, plans

    forms = [name for name, on in (("json", as_json), ("ical", as_ical), ("csv", as_csv)) if on]
    plans.schedule(plant, data, figures.options(horizon, "--horizon", None, 0, "auto"), at, forms)
