"""Static files and plotly.js: compressed once, and cached by browsers for good."""

import gzip
import hashlib
from dataclasses import dataclass
from functools import cache

from fastapi import APIRouter, HTTPException, Request, Response

from gsalab_app.pages.templates import STATIC, plotly_script

router = APIRouter(include_in_schema=False)
_TYPES = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}


@dataclass(frozen=True)
class _Asset:
    plain: bytes
    compressed: bytes
    media_type: str
    digest: str


@cache
def assets() -> dict[str, _Asset]:
    by_name = {}
    for path in (*STATIC.iterdir(), plotly_script()):
        if path.suffix in _TYPES:
            data = path.read_bytes()
            digest = hashlib.sha256(data).hexdigest()[:12]
            by_name[path.name] = _Asset(data, gzip.compress(data, 6), _TYPES[path.suffix], digest)
    return by_name


def asset_path(name: str) -> str:
    """A static file's URL, which changes with its content, so that browsers may cache it."""
    return f"/static/{name}?v={assets()[name].digest}"


@router.get("/static/{name}")
async def static(name: str, request: Request) -> Response:
    if (asset := assets().get(name)) is None:
        raise HTTPException(404, "There is no such file.")
    caching = "public, max-age=31536000, immutable" if "v" in request.query_params else "no-cache"
    headers = {"Cache-Control": caching, "ETag": f'"{asset.digest}"', "Vary": "Accept-Encoding"}
    if request.headers.get("if-none-match") == headers["ETag"]:
        return Response(status_code=304, headers=headers)
    if "gzip" in request.headers.get("accept-encoding", ""):
        return Response(
            asset.compressed, 200, headers | {"Content-Encoding": "gzip"}, asset.media_type
        )
    return Response(asset.plain, 200, headers, asset.media_type)
