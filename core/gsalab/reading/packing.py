"""Take a table out of gzip, bzip2, xz, zstd, zip or tar: in memory, and within the size limit."""

import bz2
import gzip
import io
import lzma
import os
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from pathlib import Path, PurePosixPath
from typing import Any

import pyarrow as pa

from gsalab.base.errors import InputError
from gsalab.base.files import read_bytes
from gsalab.base.limits import MAX_BYTES, MAX_COLUMNS, MAX_UNPACKED_BYTES, MIN_RUNS, check_limit
from gsalab.base.wording import listing, quoted
from gsalab.reading.cells import NUMBER_IN_NAME, numbered_family
from gsalab.reading.grid import Settings

ZIP = b"PK\x03\x04"
_COMPRESSORS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]1AY&SY": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
    rb"\x28\xb5\x2f\xfd": lambda stream: pa.CompressedInputStream(stream, "zstd"),
}
_MOST_LAYERS = 3  # a .csv.gz in a .tar.gz
_MOST_MEMBERS = MAX_COLUMNS  # an archive may hold a file for each column
_BLOCK_BYTES = 2**22
_LEAST_RUN_FILES = 4
# Archives that are a format of their own: Office and OpenDocument files, and EMA Workbench results.
_DOCUMENT_PARTS = {"[Content_Types].xml", "xl/workbook.xml", "content.xml"}
EMA_PARTS = ({"experiments.csv", "metadata.json"}, {"experiments.csv", "outcomes metadata.csv"})
_NO_TABLE = re.compile(
    r"(^|/)(__MACOSX/|\.[^./]|(readme|licen[cs]e)[^/]*$)"
    r"|\.(md|pdf|png|jpg|docx?|html?|py|r|m|sh|log|err)$",
    re.I,
)
# What parsers of binary formats raise when the bytes are not what their header promised.
DAMAGE = (
    zipfile.BadZipFile,
    tarfile.TarError,
    zlib.error,
    lzma.LZMAError,
    ArithmeticError,
    EOFError,
    LookupError,
    OSError,
    RuntimeError,
    TypeError,
    ValueError,
)


@dataclass(frozen=True)
class Member:
    """A file in an archive. `size` is what the archive declares, and `read` gives no more."""

    size: int
    read: Callable[[], bytes]


@contextmanager
def refusing_damage(kind: str, *errors: type[Exception]) -> Iterator[None]:
    damage: tuple[type[Exception], ...] = (*DAMAGE, *errors)
    try:
        yield
    except InputError:
        raise
    except damage:
        raise InputError(
            f"The {kind} cannot be opened: it is damaged, cut short or protected by a password. "
            "Save or copy it again."
        ) from None


def check_unpacked(size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise InputError(
            f"Unpacked, the file passes the limit of {MAX_UNPACKED_BYTES // 2**20:,} MB. Use fewer "
            "runs or columns."
        )


def members(data: bytes) -> dict[str, Member]:
    """The files of a zip or tar archive, by name; none if `data` is no archive."""
    files: dict[str, Member] = {}
    with refusing_damage("workbook or archive"):
        if data.startswith(ZIP):
            zipped = zipfile.ZipFile(io.BytesIO(data))
            for entry in zipped.infolist():
                if not entry.is_dir():
                    files[entry.filename] = Member(entry.file_size, partial(_unzip, zipped, entry))
        elif data[257:263] in (b"ustar\x00", b"ustar ") and b"\x00" in data[:257]:
            tar = tarfile.TarFile(fileobj=io.BytesIO(data))
            for item in islice(tar, _MOST_MEMBERS + 1):
                if item.isfile():
                    files[item.name] = Member(item.size, partial(_untar, tar, item))
    check_limit(len(files), _MOST_MEMBERS, "files", "The archive")
    return files


def _unzip(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> bytes:
    with archive.open(entry) as stream:
        return _drain(stream)


def _untar(archive: tarfile.TarFile, item: tarfile.TarInfo) -> bytes:
    return _drain(archive.extractfile(item))


def _drain(stream: Any) -> bytes:
    """Read in blocks, so that a small file that unpacks without end is stopped at the limit."""
    whole = io.BytesIO()
    while block := stream.read(_BLOCK_BYTES):
        check_unpacked(whole.tell() + len(block))
        whole.write(block)
    return whole.getvalue()


def unpack(data: bytes, settings: Settings) -> tuple[bytes, Settings, list[str]]:
    """The innermost file, the settings that are left for it, and a note if a file was chosen."""
    notes = []
    for _ in range(_MOST_LAYERS):
        opener = next((f for start, f in _COMPRESSORS.items() if re.match(start, data)), None)
        with refusing_damage("archive"):
            if opener:
                data = _drain(opener(io.BytesIO(data)))
                continue
            files = members(data)
            if (
                not files
                or _is_a_format(set(files))
                or (settings.sheet not in files and holds_runs(list(files)))
            ):
                break
            name = _choose(list(files), settings.sheet)
            check_unpacked(files[name].size)
            data = files[name].read()
        settings = replace(settings, sheet=None) if name == settings.sheet else settings
        notes += [f"Read {quoted(name)} from the archive."] if len(files) > 1 else []
    return data, settings, notes


def holds_arrays(names: set[str]) -> bool:
    """Whether an archive is an .npz file, and not one with an array for each run."""
    stems = [PurePosixPath(name).stem for name in names]
    of_runs = numbered_family(stems, of_runs=True) or any("/" in name for name in names)
    return (
        bool(names)
        and all(name.endswith(".npy") for name in names)
        and not (of_runs and run_parts(list(names))[0])
    )


def holds_runs(names: list[str]) -> bool:
    return not _is_a_format(set(names)) and bool(run_parts(names)[0])


def run_parts(names: list[str]) -> tuple[list[list[str]], list[str]]:
    """The sets of files that hold one part of every run, and the other tables.

    The files of a set differ only in their numbers, or their folders, or else their names.
    """
    tables = [name for name in names if not _NO_TABLE.search(name)]
    likeness: list[Callable[[str], str]] = [
        partial(NUMBER_IN_NAME.sub, "#"),
        lambda name: PurePosixPath(name).name,
        lambda name: PurePosixPath(name).suffix if len(tables) >= MIN_RUNS else name,
    ]
    for key in likeness:
        sets: dict[str, list[str]] = {}
        for name in tables:
            sets.setdefault(key(name), []).append(name)
        parts = sorted((s for s in sets.values() if len(s) >= _LEAST_RUN_FILES), key=len)[::-1]
        if 2 * sum(map(len, parts)) > len(tables):
            return parts, [name for s in sets.values() if len(s) < _LEAST_RUN_FILES for name in s]
    return [], tables


def read_source(path: str | os.PathLike[str]) -> bytes:
    """The bytes of a file, or those of a zip of a folder, which is then read as any other zip."""
    if not os.path.isdir(path):
        if os.path.isfile(path):
            check_limit(os.path.getsize(path) // 2**20, MAX_BYTES // 2**20, "MB", "The file")
        return read_bytes(path)
    within = (file for file in Path(path).rglob("*") if file.is_file())
    names = (file.relative_to(path).as_posix() for file in within)
    tables = sorted(islice((n for n in names if not _NO_TABLE.search(n)), _MOST_MEMBERS + 1))
    check_limit(len(tables), _MOST_MEMBERS, "files", "The folder")
    if not tables:
        raise InputError(f"The folder {path} holds no table. Put the files of the runs in it.")
    size = sum(Path(path, name).stat().st_size for name in tables)
    check_limit(size // 2**20, MAX_BYTES // 2**20, "MB", "The folder")
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name in tables:
            archive.writestr(zipfile.ZipInfo(name), read_bytes(Path(path, name)))
    return stream.getvalue()


def _is_a_format(names: set[str]) -> bool:
    return (
        bool(names & _DOCUMENT_PARTS) or holds_arrays(names) or any(p <= names for p in EMA_PARTS)
    )


def _choose(names: list[str], chosen: str | None) -> str:
    if chosen in names:
        return chosen
    tables = [name for name in names if not _NO_TABLE.search(name)]
    if not tables:
        raise InputError("The archive holds no table. Put one file of runs in it.")
    if len(tables) > 1:
        raise InputError(
            f"The archive holds {len(tables):,} files. Unpack it, or give one of them as the "
            f"sheet: {listing(map(quoted, tables), 12, 'or')}.",
            "sheet",
        )
    return tables[0]
