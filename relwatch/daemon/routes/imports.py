"""The routes for files: upload with a preview, the list of imports, retraction and export."""

import asyncio
from dataclasses import asdict
from pathlib import Path, PureWindowsPath
from typing import Annotated

from fastapi import APIRouter, Request
from fastapi import Path as InPath
from fastapi.responses import JSONResponse, StreamingResponse
from starlette.datastructures import UploadFile

from relwatch.adapters.messages.results import document
from relwatch.adapters.tables.column_map import load_map
from relwatch.adapters.tables.table import File
from relwatch.daemon.exporting import Form, exported, omission
from relwatch.daemon.importing import import_file
from relwatch.daemon.journal.imports import Imports
from relwatch.daemon.parts import Parts
from relwatch.daemon.request_bodies import files_body
from relwatch.daemon.routes.queries import refuse_unknown
from relwatch.models.errors import InputError

_LARGEST_MAP = 2**20
_MEDIA_TYPES = {"csv": "text/csv", "jsonl": "application/jsonl"}


def router(parts: Parts) -> APIRouter:
    routes, imports = APIRouter(prefix="/api/v1"), Imports(parts.journal)
    one_at_a_time = asyncio.Lock()

    @routes.post("/imports", openapi_extra=files_body("file", "map"))
    async def upload(request: Request, dry_run: bool = False, anyway: bool = False) -> JSONResponse:
        """A form with the `file` and, if it needs one, a `map`. Answers with the summary."""
        # A misspelt dry_run must not store the file.
        refuse_unknown(request, ["dry_run", "anyway"])
        file, map_file = await _files(request)
        async with one_at_a_time:
            column_map = await asyncio.to_thread(load_map, *(map_file or (None, None)))
            summary = await asyncio.to_thread(
                import_file,
                file,
                column_map,
                parts.cycle.assessor.plant,
                parts.journal,
                dry_run=dry_run,
                anyway=anyway,
            )
        if summary.number:
            parts.cycle.wake()
        return JSONResponse(asdict(summary))

    @routes.get("/imports")
    def listed() -> JSONResponse:
        """Oldest first."""
        return JSONResponse({"imports": document(imports.all())})

    @routes.post("/imports/{number}/retract")
    def retract(number: Annotated[int, InPath(ge=1, le=2**53)]) -> JSONResponse:
        """Takes back the import's events, but for those that another source reported too."""
        retraction = imports.retract(number)
        parts.cycle.wake()
        return JSONResponse(document(retraction))

    @routes.get("/export")
    def export(format: Form = "jsonl", position: int | None = None) -> StreamingResponse:
        """The journal as a file."""
        headers = {"Content-Disposition": f'attachment; filename="journal.{format}"'}
        if lacking := omission(parts.journal):
            headers["Relwatch-Warning"] = lacking
        return StreamingResponse(
            exported(parts.journal, format, position),
            media_type=_MEDIA_TYPES[format],
            headers=headers,
        )

    return routes


async def _files(request: Request) -> tuple[File, File | None]:
    async with request.form() as form:
        if not isinstance(form.get("file"), UploadFile):
            raise InputError('send a multipart form with the log as "file": curl -F file=@log.csv')
        if len(form.multi_items()) != len(form.keys() & {"file", "map"}):
            raise InputError('the form takes one "file" and one "map". Put dry_run in the URL.')
        files = {}
        for key, own in form.items():
            if isinstance(own, str):
                files[key] = File(Path(key), own.encode())
            else:
                name = PureWindowsPath(own.filename or "").name or key
                files[key] = File(Path(name), await own.read())
    if "map" in files and len(files["map"].content) > _LARGEST_MAP:
        raise InputError("the map is larger than 1 MiB. Has it changed places with the file?")
    return files["file"], files.get("map")
