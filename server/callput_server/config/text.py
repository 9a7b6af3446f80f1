"""Reading a text file however an editor or a spreadsheet saved it."""

import codecs
import re
from pathlib import Path

from ..errors import ConfigError

MAX_FILE_BYTES = 256 << 20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# The start of PEM or of a credentials file, the same in base 64, a JWT, and a NATS user's seed.
_SECRET = re.compile(r"-----BEGIN|LS0tLS1CRUdJT|eyJ[\w-]{20,}\.eyJ|SU[A-Z2-7]{56}")
NOT_A_FILE_NAME = "this must be a file's name, and not its contents"


def looks_secret(name: str) -> bool:
    """Whether a key was given in place of its file's name, so that no error may quote it."""
    return _SECRET.search(name) is not None


def read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise ConfigError(f"cannot read {path}: {error.strerror}") from None
    if len(data) > MAX_FILE_BYTES:
        raise ConfigError(f"{path} is over the limit of {MAX_FILE_BYTES >> 20} MiB")
    return decode_text(data, str(path))


def decode_text(data: bytes, source: str) -> str:
    """The text, with ``\\n`` for every line end and plain spaces for no-break ones."""
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        raise ConfigError(f"{source} is a workbook or an archive; save it as text or CSV")
    encoding = _encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8":
            raise ConfigError(f"{source}: byte {error.start} is not valid {encoding}") from None
        # All that counts in these files is ASCII, so any 8-bit code page reads the same.
        text = data.decode("cp1252", errors="replace")
    text = re.sub(r"\r+\n?", "\n", text).replace("\ufeff", "").replace("\xa0", " ")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise ConfigError(f"{source}:{line}: this is not text: it holds a zero byte")
    return text


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:200]
    if head and head[1::2].count(0) * 3 > len(head):
        return "utf-16-le"
    if head and head[::2].count(0) * 3 > len(head):
        return "utf-16-be"
    return "utf-8"
