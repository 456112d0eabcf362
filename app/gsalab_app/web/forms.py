"""Parse forms that are as wide as a table may be, in bounded memory."""

from fastapi import HTTPException, Request
from starlette.datastructures import FormData
from starlette.formparsers import MultiPartException, MultiPartParser

from gsalab.base.limits import MAX_COLUMNS
from gsalab_app.files import MOST_OUTPUT_FILES
from gsalab_app.settings import MB
from gsalab_app.web.guard import MAX_FORM_BYTES

# Two tables may be sent. A column takes up to two fields: its name and role on the pages, or its
# role and its reading as text in the API. The rest is for options and marks of missing values.
MAX_FIELDS = 4 * MAX_COLUMNS + 1000
# A file for each role, and some for a browser's empty file fields.
_MAX_FILES = MOST_OUTPUT_FILES + 8


class _UploadParser(MultiPartParser):
    """Files go to disk, but text stays in memory, so all text together is limited."""

    _text_bytes = 0

    def _count(self, size: int) -> None:
        self._text_bytes += size
        if self._text_bytes > MAX_FORM_BYTES:
            raise HTTPException(
                413,
                f"The text fields hold more than {MAX_FORM_BYTES // MB} MB. Send a table, problem "
                "or design as a file, and name columns by their numbers.",
            )

    def on_header_value(self, data: bytes, start: int, end: int) -> None:
        self._count(end - start)
        super().on_header_value(data, start, end)

    def on_part_data(self, data: bytes, start: int, end: int) -> None:
        if self._current_part.file is None:
            self._count(end - start)
        super().on_part_data(data, start, end)


async def parse_upload(request: Request) -> FormData:
    """A multipart form with files. The caller closes it."""
    parser = _UploadParser(
        request.headers,
        request.stream(),
        max_files=_MAX_FILES,
        max_fields=MAX_FIELDS,
        max_part_size=MAX_FORM_BYTES,
    )
    try:
        return await parser.parse()
    except MultiPartException as error:
        raise HTTPException(400, error.message) from None


async def parse_fields(request: Request) -> FormData:
    """A form with no files. The guard has limited its size."""
    return await request.form(max_files=0, max_fields=MAX_FIELDS, max_part_size=MAX_FORM_BYTES)
