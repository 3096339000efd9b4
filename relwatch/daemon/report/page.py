"""Fills the report's template."""

from datetime import datetime
from importlib.metadata import version

from jinja2 import Environment, PackageLoader, StrictUndefined

from relwatch.daemon.console.assets import asset
from relwatch.daemon.console.board import Board
from relwatch.daemon.report import plots, wording
from relwatch.models.errors import counted
from relwatch.models.systems.question import Method

_MOST_SYSTEMS, _MOST_COMPONENTS, _MOST_PLOTTED, _MOST_ADVICE = 30, 200, 30, 50
_DIAGRAM_WIDTH = 1000


def report_page(board: Board, file_sha256: str | None = None) -> str:
    """`file_sha256` is of the plant file's bytes, where they are at hand."""
    result, plant = board.result.document, board.situation.plant

    def local(time: str | None, form: str = "%Y-%m-%d %H:%M") -> str:
        return f"{datetime.fromisoformat(time).astimezone(plant.timezone):{form}}" if time else "–"

    templates = Environment(
        loader=PackageLoader(__package__, "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {
        **wording.FORMATS,
        "point": wording.point,
        "interval": wording.interval,
        "cost_in": wording.cost,
        "around_tags": wording.around_tags,
        "local": local,
        "counted": counted,
    }
    components = [
        {
            "name": name,
            **result["components"][name],
            "prior_rate": sum(mode.failure_rate.mean for mode in plant.components[name].modes),
        }
        for name in (row["name"] for row in board.component_rows[:_MOST_COMPONENTS])
    ]
    detailed = [
        (own := board.system(name, widest=_DIAGRAM_WIDTH)) | {"plot": plots.risk_plot(own)}
        for name in list(board.standings)[:_MOST_SYSTEMS]
    ]
    question, used = board.situation.question, {own["method"] for own in result["systems"].values()}
    # The daemon does not wait for a simulation. The command would, unless it is given the method.
    hurried = question.effort is None and question.method is Method.AUTO and bool(used)
    named = hurried and used in ({Method.EXACT}, {Method.MARKOV_CUTS})
    return templates.get_template("report.html").render(
        result=result,
        verdict=board.verdict,
        systems=[board.brief(name) for name in board.standings],
        detailed=detailed,
        components=components,
        rates=plots.rate_plot(components[:_MOST_PLOTTED]),
        recommendations=board.ranked[:_MOST_ADVICE],
        question=question,
        method=min(used) if named else question.method,
        may_differ=hurried and not named,
        timezone=str(plant.timezone),
        file_sha256=file_sha256,
        version=version("relwatch"),
        plot_width=plots.WIDTH,
        shared_style="".join(asset(own).content.decode() for own in ("palette.css", "diagram.css")),
    )
