"""Decoding the text files that users bring."""

import codecs
from pathlib import Path

from pose_pipeline.errors import GaitpipeError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, fallback_encoding: str | None = None) -> str:
    """Decode by the byte-order mark, or as UTF-8.

    A code page cannot be told from the bytes, so give a fallback only where a wrong letter is harmless.
    """
    data = path.read_bytes()
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8-sig")
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if fallback_encoding is None:
            line = data.count(b"\n", 0, error.start) + 1
            raise GaitpipeError(f"line {line} is not UTF-8 text. Save the file as UTF-8.") from error
        text = data.decode(fallback_encoding, errors="replace")
    if "\0" in text:
        raise GaitpipeError("it is not UTF-8 text. Save the file as UTF-8.")
    return text.replace("\r\n", "\n").replace("\r", "\n")
