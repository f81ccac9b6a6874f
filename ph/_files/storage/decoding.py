"""From the bytes of a file to its text."""

from __future__ import annotations

import codecs
import re

from ph._errors import InvalidGame
from ph._numbers.scalars import describe

# UTF-32 comes first: its little-endian mark starts like that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAVE_AS_UTF8 = 'Save it as UTF-8 ("CSV UTF-8" in Excel)'

# Text from another code page, read as Windows-1252, shows itself by one of these.
_LETTER = "A-Za-zÀ-ÖØ-öø-ÿ"
_NOT_WESTERN = re.compile(
    "[\ufffdƒ†‡ˆ‰Š‹ŒŽ˜š›žŸ¤¦¨¬¯¸\u201a]"  # noqa: RUF001 - characters that Western text hardly ever holds
    '|[À-ÿ]{3}|[a-z][À-Þ]|(?<![^\\s,;"])[À-ÿ]{2}(?![^\\s,;"])'
    f"|[{_LETTER}][¡-©«¬®-³µ-¹»-¿„“”•…™€][{_LETTER}]"
    f"|[£¥¹³][{_LETTER}]{{2}}"
    "|[ÂÃ][\x80-¿]"
)


def decode(data: bytes, encoding: str | None) -> str:
    """Unicode is recognised by its bytes. Other text is in `encoding`, or else must read well as Windows-1252."""
    try:
        text = _decode(data, encoding)
    except UnicodeDecodeError as error:
        line = _line_of(error.object[: error.start].decode("latin-1"))
        raise InvalidGame(
            f"Line {line} has a byte that does not fit the encoding of the file. {_SAVE_AS_UTF8}."
        ) from None
    # Old tools end a file with Ctrl-Z or pad it with zeros.
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        line = _line_of(text.partition("\0")[0])
        raise InvalidGame(
            f"Line {line} holds a zero byte, so the file is damaged or is not text; "
            "give a JSON file, an .xlsx workbook or a folder of CSV files."
        )
    return text


def check_encoding(encoding: str | None) -> None:
    try:
        if encoding is not None:
            b"0000".decode(encoding, "replace")
    except (LookupError, TypeError, ValueError):
        raise InvalidGame(f'encoding is {describe(encoding)}; give a code page such as "cp1250".') from None


def _decode(data: bytes, encoding: str | None) -> str:
    for mark, marked in _MARKS:
        if data.startswith(mark):
            return data.decode(marked)
    if wide := _unmarked_wide_encoding(data[:4096].rstrip(b"\0")):
        return data.decode(wide)
    try:
        return data.decode()
    except UnicodeDecodeError:
        if encoding is not None:
            return data.decode(encoding)
        readable = data.decode(errors="ignore")
        # If most of what is not ASCII is valid UTF-8, then the rest is damage and not another code page.
        if len(readable.encode()) - len(data.decode("ascii", "ignore")) > len(data) - len(readable.encode()):
            raise
    text = data.decode("cp1252", "replace")
    if "\0" not in text and (odd := _NOT_WESTERN.search(text)):
        before = re.split("[\r\n]", text[max(odd.start() - 10, 0) : odd.start()])[-1]
        excerpt = before + text[odd.start() : odd.end() + 10].splitlines()[0]
        raise InvalidGame(
            f"The file is not in UTF-8, and in the Western code page line {_line_of(text[: odd.start()])} would read "
            f"{excerpt!r}. {_SAVE_AS_UTF8}, or name its code page with encoding= (--encoding), such as cp1250, "
            "cp1252 or mac_roman."
        )
    return text


def _line_of(text_before: str) -> int:
    return max(text_before.count("\n"), text_before.count("\r")) + 1


def _unmarked_wide_encoding(start: bytes) -> str | None:
    """Digits and separators leave zeros in every other byte of UTF-16, and in three of four of UTF-32."""
    zeros = [start[offset::4].count(0) * 16 > len(start) for offset in range(4)]
    return {
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
    }.get((zeros[0], zeros[1], zeros[2], zeros[3]))
