"""Tell text from other files, and bring it to UTF-8 with line feeds."""

import codecs
import re
from collections.abc import Callable
from functools import partial
from itertools import islice

from gsalab.base.errors import InputError
from gsalab.base.wording import quoted

_SIGNATURES = {
    b"%PDF-": "a PDF document",
    b"\x89PNG": "an image",
    b"\xff\xd8\xff": "an image",
    b"GIF87a": "an image",
    b"GIF89a": "an image",
    b"\x1f\x8b": "a compressed archive",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"Rar!\x1a": "a RAR archive",
    b"\x93NUMPY": "a numpy array file",
    b"\x89HDF": "an HDF5 file",
    b"\x80\x04\x95": "a Python pickle",
    b"\x80\x05\x95": "a Python pickle",
}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROLS = bytes([*range(9), *range(14, 26), *range(28, 32)])
# A file is binary if less of its start than this share is free of control codes.
_HEAD_BYTES, _TEXT_SHARE = 4096, 0.98
# In UTF-16, every second byte of Latin text is zero. This share of them allows for other scripts.
_ZERO_SHARE = 0.6
DAMAGED_UTF8 = "damaged utf-8"
TITLES = {
    DAMAGED_UTF8: "UTF-8 with a few stray bytes",
    "cp1252": "Windows-1252",
    "gb18030": "GBK (Chinese)",
    "cp932": "Shift-JIS (Japanese)",
    "cp1251": "Windows-1251 (Cyrillic)",
    "latin-1": "Latin-1",
}
_SEARCHED_BYTES = 2**23
_MOST_WORDS = 2000
_LEAST_SHARE = 0.6  # below this a reading is no better than chance
# No double-byte character holds a byte below 0x30, so a word is never cut inside one.
_WORD = re.compile(rb"[\x80-\xff][\x30-\xff]{0,200}")
_ACCENTED = "[À-ÖØ-öø-ÿŠšŒœŽž]"
_WESTERN = re.compile(
    rf"(?<=[A-Za-z]){_ACCENTED}{{1,2}}(?![^\x00-\x7f])|(?<![^\x00-\x7f]){_ACCENTED}{{1,2}}(?=[a-z])"
    r"|(?<![^\x00-\x7f])([°µ²³¹·±×€£‰§½¼ºª\xa0àéèØ–—]|[²³]·|·[°µ])(?![^\x00-\x7f])|(?<=[A-Za-z])’"
)
_CYRILLIC = re.compile(r"(?<![A-Za-zА-я])[А-я][а-яё]{2,}(?![A-Za-zА-я])")
# The codes of punctuation, Greek, kana and the first, everyday level of each standard's ideographs.
_COMMON_CHINESE = re.compile(rb"[\xa1-\xa3\xa6\xb0-\xd7][\xa1-\xfe]")
_COMMON_JAPANESE = re.compile(rb"[\x81-\x83\x87-\x98].", re.DOTALL)


def not_a_table(kind: str) -> InputError:
    return InputError(
        f"The file is {kind}, not a table. Save the runs as CSV or other delimited text, "
        "as an .xlsx, .xls or .ods workbook, or as Parquet, JSON, NetCDF, .rds, .npz or .mat."
    )


def to_utf8(data: bytes, encoding: str | None = None) -> tuple[bytes, str]:
    """The text, and the name of the encoding it had."""
    for signature, kind in _SIGNATURES.items():
        if data.startswith(signature):
            raise not_a_table(kind)
    while data.startswith(codecs.BOM_UTF8):
        data = data[3:]
    is_ascii = data.isascii()
    encoding = encoding or _guess(data, is_ascii)
    if encoding != "utf-8" or not is_ascii:
        try:  # files that were joined end to end have a byte order mark before each header
            data = _decode(data, encoding).replace("\ufeff", "").encode()
        except LookupError:
            raise InputError(
                f"{quoted(encoding)} is not a known encoding. Try utf-8, cp1252, gbk or cp932.",
                "encoding",
            ) from None
        except ValueError:
            raise InputError(
                f"The file is not valid {encoding} text. Save it as UTF-8, or name its encoding.",
                "encoding",
            ) from None
    data = data.rstrip(b"\x1a\x00") if data[-1:] in (b"\x1a", b"\x00") else data
    head = data[:_HEAD_BYTES]
    if len(head.translate(None, _CONTROLS)) < _TEXT_SHARE * len(head):
        raise not_a_table("binary data")
    if (zero := data.find(b"\x00")) >= 0:
        line = data.count(b"\n", 0, zero) + 1
        raise InputError(
            f"Line {line} holds a zero byte, so the file is damaged, or binary data. Mend that "
            "line, or save the runs again."
        )
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data, encoding


def _guess(data: bytes, is_ascii: bool) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:2000:2], data[1:2000:2]
    if odd.count(0) > _ZERO_SHARE * len(odd) > even.count(0):
        return "utf-16-le"
    if even.count(0) > _ZERO_SHARE * len(even) > odd.count(0):
        return "utf-16-be"
    if is_ascii or _decodes(data, "utf-8"):
        return "utf-8"
    return next(encoding for encoding in likely_code_pages(data) if _decodes(data, encoding))


def _decode(data: bytes, encoding: str) -> str:
    if encoding != DAMAGED_UTF8:
        return data.decode(encoding)
    # A stray byte is most often a Western letter that another program wrote.
    text = data.decode(errors="surrogateescape")
    return re.sub("[\udc80-\udcff]", lambda byte: chr(ord(byte[0]) & 0xFF), text)


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        _decode(data, encoding)
    except UnicodeDecodeError:
        return False
    return True


def describe_encoding(text: bytes, encoding: str, named: str | None) -> list[str]:
    """A code page is only ever a guess: say which was taken, and show a word to judge it by."""
    if named or encoding not in TITLES:
        return []
    word = ""
    if accented := re.search(rb"[\x80-\xff][^\n,;\t\"]{0,40}", text):
        before = text[max(accented.start() - 20, 0) : accented.start()]
        word = (re.split(rb"\W", before)[-1] + accented[0]).decode(errors="ignore")
    return [
        f"The file is not valid UTF-8, and its encoding is in doubt. It was read as "
        f"{TITLES[encoding]}, which gives {quoted(word)}. If that is wrong, name its encoding."
    ]


def _in_words(pattern: re.Pattern[str], text: str, encoding: str) -> int:
    return sum(not char.isascii() for word in pattern.finditer(text) for char in word[0])


def _in_common_use(pattern: re.Pattern[bytes], text: str, encoding: str) -> int:
    return sum(bool(pattern.fullmatch(char.encode(encoding, "replace"))) for char in text)


# In the order in which ties are settled.
_PLAUSIBLE: dict[str, Callable[[str, str], int]] = {
    "cp1252": partial(_in_words, _WESTERN),
    "gb18030": partial(_in_common_use, _COMMON_CHINESE),
    "cp932": partial(_in_common_use, _COMMON_JAPANESE),
    "cp1251": partial(_in_words, _CYRILLIC),
}


def likely_code_pages(data: bytes) -> list[str]:
    """The code pages to try, the likeliest first. The last decodes any bytes.

    A table may hold only a few names to judge by: too little for detectors that count letter
    frequencies. So each code page is scored by the share of the characters it gives that stand as
    they would in a word of its script.
    """
    words = islice(_WORD.finditer(data, 0, _SEARCHED_BYTES), _MOST_WORDS)
    sample = b" ".join(data[max(word.start() - 1, 0) : word.end()] for word in words)
    unicode = [char for char in sample.decode(errors="replace") if not char.isascii()]
    shares = {DAMAGED_UTF8: sum(char != "\ufffd" for char in unicode) / max(len(unicode), 1)}
    for encoding, plausible in _PLAUSIBLE.items():
        text = sample.decode(encoding, "replace")
        shares[encoding] = plausible(text, encoding) / max(sum(not c.isascii() for c in text), 1)
    likely = [encoding for encoding in shares if shares[encoding] >= _LEAST_SHARE]
    return [*sorted(likely, key=lambda encoding: -shares[encoding]), "cp1252", "latin-1"]
