"""Writes the report."""

import hashlib
import sys
from pathlib import Path

from relwatch.daemon.cli.figures import assessed
from relwatch.daemon.console.board import Board
from relwatch.daemon.cycle import Result
from relwatch.daemon.report.page import report_page
from relwatch.daemon.text.warning import warn
from relwatch.models.assessment.assessor import Options
from relwatch.models.errors import InputError


def write(
    path: Path,
    data: Path,
    asked: Options,
    at: str | None,
    position: int | None,
    output: Path | None,
) -> None:
    if output is None and sys.stdout.isatty():
        raise InputError("The report is an HTML file. Say where it goes: --output report.html")
    if output is not None and output.suffix.lower() not in (".html", ".htm"):
        # A slip of the hand must not put it over the plant file or a log.
        raise InputError(
            f"{output}: the report is an HTML file. Give it a name that ends in .html."
        )
    assessment = assessed(path, data, asked, at, position)
    file_sha256 = hashlib.sha256(path.read_bytes()).hexdigest() if path.is_file() else None
    page = report_page(Board(Result.of(assessment)), file_sha256).encode()
    warn(assessment.warnings)
    if output is None:
        sys.stdout.buffer.write(page)
        return
    try:
        output.write_bytes(page)
    except OSError as error:
        raise InputError(f"{output}: cannot be written: {error.strerror}.") from None
    print(f"Wrote {output}.")
