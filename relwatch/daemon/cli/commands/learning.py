"""The commands for what is learned from the record."""

from typing import Annotated

import typer

from relwatch.daemon.cli.options import AtOption, DataOption, JsonOption, PlantArgument

app = typer.Typer()


@app.command()
def backtest(
    plant: PlantArgument,
    data: DataOption,
    start: Annotated[str, typer.Option("--from", metavar="TIME", help="The first period's start.")],
    end: Annotated[str, typer.Option("--to", metavar="TIME", help="No period ends later.")],
    period: Annotated[
        str, typer.Option(metavar="30d", help="How far each forecast looks.")
    ] = "30d",
    as_json: JsonOption = False,
) -> None:
    """Score past forecasts of failure counts against the record."""
    from relwatch.daemon.cli import backtests

    backtests.backtest(plant, data, start, end, period, as_json=as_json)


@app.command()
def explain(
    plant: PlantArgument,
    component: Annotated[str, typer.Argument(metavar="COMPONENT")],
    data: DataOption,
    at: AtOption = None,
) -> None:
    """Show how a component's rate comes about."""
    from relwatch.daemon.cli import explanations

    explanations.explain(plant, component, data, at)
