"""The command fit: a table file in, life laws out."""

from pathlib import Path

from relwatch.adapters.lifetime_table.header import Header, header_of
from relwatch.adapters.lifetime_table.result import PARAMETERS, result
from relwatch.adapters.lifetime_table.rows import Sample, sample_of, temperature_c
from relwatch.adapters.messages.results import Document, document, to_json
from relwatch.adapters.tables.numbers import decimal_mark, may_be_thousands, plain_number
from relwatch.adapters.tables.table import File, NoHeaderError, read_table
from relwatch.adapters.tables.words import EMPTY
from relwatch.daemon.arguments import argument
from relwatch.daemon.text.plain import plain_console, plain_table
from relwatch.daemon.text.warning import warn
from relwatch.models.errors import InputError, counted
from relwatch.models.lifetimes.comparison import compare_laws
from relwatch.models.lifetimes.posterior import SURE

_ENERGY = "activation_energy_ev"
_LABELS = {"mean_life": "mean life", "b10_life": "B10 life", _ENERGY: "activation energy, eV"}


def fit(path: Path, temperature: str | None, *, as_json: bool) -> None:
    reference_c = argument("--temperature", temperature, temperature_c)
    sample = read_sample(path)
    if reference_c is not None and sample.lives.temperature_c is None:
        raise InputError(f"--temperature: {path} has no column for temperature.")
    content = document(result(sample, compare_laws(sample.lives, reference_c)))
    if as_json:
        print(to_json(content, indent=2))
    else:
        _show(content)
    warn(content["notes"])


def read_sample(path: Path) -> Sample:
    table = read_table(File.at(path), _recognised)
    header = table.found
    for row in table.body:
        if row.problem:
            raise InputError(f"{row.where(path)}: {row.problem}")
    cells = [["" if cell.lower() in EMPTY else cell for cell in row.cells] for row in table.body]
    read = [row[column] for row in cells for column in header.columns.values()]
    mark = decimal_mark(read)
    # In a file with semicolons, 1.500 is as likely to be a thousand and a half.
    dotted = [cell for cell in read if "." in cell]
    if not mark and ";" in table.header.text and dotted and all(map(may_be_thousands, dotted)):
        raise InputError(
            f'{path}: the point in "{dotted[0]}" may mark thousands or decimals. Save the table '
            "without thousands separators, or with commas between its columns."
        )
    places = (row.where(path) for row in table.body)
    sample = sample_of(header, zip(places, cells, strict=True), lambda own: plain_number(own, mark))
    if not sample.lives.time.size:
        raise InputError(f"{path}: has no life that was watched for any time, so nothing to fit.")
    return sample


def _recognised(cells: list[str]) -> Header:
    if (header := header_of(cells)).problem:
        raise NoHeaderError(len(header.columns), header.problem)
    return header


def _number(value: float) -> str:
    return f"{value:,.0f}" if 1e3 <= value < 1e9 else f"{value:.4g}"


def _show(content: Document) -> None:
    console, posterior = plain_console(), content["posterior"]
    lives = f"{content['lives']:,} {'life' if content['lives'] == 1 else 'lives'}"
    told = f"{lives}, {counted(content['failures'], 'failure')}. "
    told += f"Ages are in {content['unit'] or 'the unit of the table'}"
    if content["temperature_c"] is not None:
        told += f", at {content['temperature_c']:.4g} °C"
    print(f"{told}.\n")
    if laws := [law for law in PARAMETERS if content[law]["aic"] is not None]:
        table = plain_table(["Maximum likelihood", "Parameter", "Value", "Std. error", "AIC"], 2)
        for law in sorted(laws, key=lambda law: content[law]["aic"]):
            own, best = content[law], " (best)" if law == content["best"] and laws[1:] else ""
            first, aic = law.capitalize() + best, f"{own['aic']:.1f}"
            for name, error in own["standard_errors"].items():
                table.add_row(
                    first,
                    _LABELS.get(name, name),
                    _number(own[name]),
                    f"{float(f'{error:.2g}'):,g}",
                    aic,
                )
                first = aic = ""
        console.print(table, "")
    table = plain_table(["Weibull posterior", "5%", "Median", "95%"])
    for name, own in posterior.items():
        if isinstance(own, dict):
            table.add_row(
                _LABELS.get(name, name), *(_number(own[p]) for p in ("p05", "p50", "p95"))
            )
    console.print(table)
    print(f"\n{_verdict(posterior['wear_out_probability'])}")


def _verdict(wear_out: float) -> str:
    chance = "over 99%" if wear_out > 0.99 else "under 1%" if wear_out < 0.01 else f"{wear_out:.1%}"
    told = f"The chance that the shape is above 1 is {chance}: "
    if wear_out >= SURE:
        return told + "these parts wear out."
    if wear_out <= 1 - SURE:
        return told + "young parts fail most, and replacing by age would do harm."
    return told + "these lives do not show whether the parts wear out."
