"""The arguments and options that several commands take."""

from pathlib import Path
from typing import Annotated

import typer

from relwatch.models.instants import USUAL_HORIZON_H

USUAL_HORIZON = f"{USUAL_HORIZON_H:g}h"

PlantArgument = Annotated[Path, typer.Argument(metavar="PLANT", help="The plant file.")]
DataOption = Annotated[Path, typer.Option("--data", metavar="DIR", help="The data directory.")]
MapOption = Annotated[
    Path | None, typer.Option("--map", metavar="MAP", help="How to read the columns.")
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON document.")]
SeedOption = Annotated[int, typer.Option(metavar="N", help="Seed of the draws.")]
MethodOption = Annotated[
    str, typer.Option(metavar="M", help="auto, exact, markov-cuts, mean-values or simulation.")
]
MissionOption = Annotated[str | None, typer.Option(metavar="8760h", help="A mission's length.")]
SystemOption = Annotated[str | None, typer.Option(metavar="NAME", help="Only this system.")]
ListenOption = Annotated[
    str | None, typer.Option(metavar="HOST:PORT", help="Default: 127.0.0.1:8750.")
]
DrawsOption = Annotated[
    int | None,
    typer.Option(metavar="N", help="Posterior draws; 0 skips intervals. Default: up to 1000."),
]
HorizonOption = Annotated[str, typer.Option(metavar=USUAL_HORIZON, help="How far to look ahead.")]
AtOption = Annotated[str | None, typer.Option(metavar="TIME", help="Default: now.")]
