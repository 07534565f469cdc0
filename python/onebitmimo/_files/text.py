# SPDX-License-Identifier: GPL-3.0-or-later
"""Decodes users' text files, in any Unicode encoding and with any line ends."""

import codecs
from pathlib import Path

UNREADABLE = "\N{REPLACEMENT CHARACTER}"
_BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def _encoding(raw: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if raw.startswith(mark):
            return encoding
    # Our formats begin with ASCII, which in UTF-16 has a zero byte.
    return {0: "utf-16-be", 1: "utf-16-le"}.get(raw[:2].find(0), "utf-8")


def not_unicode(name: object, line: int) -> ValueError:
    return ValueError(f"{name}, line {line}: this is not Unicode text; save it as UTF-8")


def _decode_line(raw: bytes) -> str:
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode("ascii", "replace")


def decode(raw: bytes, name: object) -> str:
    """UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, and with any line ends.

    A legacy code page is not guessed: in its lines, each byte beyond ASCII becomes UNREADABLE.
    """
    encoding = _encoding(raw)
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8":
            raise not_unicode(name, raw.count(b"\n", 0, error.start) + 1) from None
        lines = raw.removeprefix(codecs.BOM_UTF8).splitlines(keepends=True)
        text = "".join(map(_decode_line, lines))
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def read_text(path: Path, limit: int) -> str:
    try:
        with open(path, "rb") as stream:
            raw = stream.read(limit + 1)
    except OSError as error:
        raise ValueError(f"{path} cannot be read: {error.strerror}") from None
    if len(raw) > limit:
        raise ValueError(f"{path} is larger than the limit of {limit // 2**20} MiB")
    return decode(raw, path)
