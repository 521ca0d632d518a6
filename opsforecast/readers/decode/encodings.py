"""Bytes to text.

Legacy code pages are told apart by the Spanish and Portuguese letters they yield. General
detectors such as charset-normalizer have too little to go on in a table of digits with one `Ñ`.
"""

import codecs
import re

from opsforecast.errors import ReadError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ("cp1252", "cp850", "mac_roman")
_LIKELY_CHARACTERS = re.compile(
    r"(?<=[A-Za-z])[áéíóúüñçãõâêô]|(?<![a-z])[ÁÉÍÓÚÑÇÃÕÂÊÔ](?=[A-Za-zÃÕ])|(?<=[A-Z])[ÁÉÍÓÚÃ]"
    r"|(?<=[çÇ])[ãõ]|(?<![^\s\d(])[°º–—]|(?<=m)²"
)
_SAMPLE = 2**16
_NOT_TABLES = {
    r"<(!doctype|html|head|body|table|\?xml)": "a web page or XML",
    r"\{\s*\"|\[\s*\{": "JSON",
    r"%PDF": "a PDF",
}


def decode(content: bytes, encoding: str | None) -> tuple[str, str]:
    """The text with plain line ends, and the name of its code page if that had to be guessed."""
    encoding = _marked_encoding(content) or encoding
    try:
        text, guess = (content.decode(encoding), "") if encoding else _decode_unmarked(content)
    except LookupError as error:
        raise ReadError(f"--encoding {encoding} is not a known encoding") from error
    except ValueError as error:
        raise ReadError(f"the text is not valid {encoding}; name it with --encoding") from error
    text = text.replace("\ufeff", "").rstrip("\0\x1a")
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    _check_is_text(text)
    return text, guess


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    head = content[:400]
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros.count(0) > len(head) / 3:
            return encoding
    return None


def _decode_unmarked(content: bytes) -> tuple[str, str]:
    try:
        return content.decode(), ""
    except UnicodeDecodeError:
        content = content.removeprefix(codecs.BOM_UTF8)
    first = re.search(rb"[\x80-\xff]", content)
    start = max(first.start() - 1, 0) if first else 0
    lines = content[start : start + _SAMPLE].split(b"\n")
    sample = b"\n".join(line for line in lines if not line.isascii())
    if _likely_characters(sample, "utf-8") > sample.decode(errors="replace").count("\ufffd"):
        text = content.decode(errors="surrogateescape")
        return re.sub(r"[\udc80-\udcff]", _stray_character, text), "UTF-8 mixed with cp1252"
    if re.search(rb"[\x80-\xff]{4}", sample):
        raise ReadError("the file is not text in Unicode or a Western code page; give --encoding")
    page = max(_CODE_PAGES, key=lambda page: _likely_characters(sample, page))
    return content.decode(page, errors="replace"), page


def _stray_character(match: re.Match[str]) -> str:
    return match[0].encode(errors="surrogateescape").decode("cp1252", errors="replace")


def _likely_characters(sample: bytes, encoding: str) -> int:
    return len(_LIKELY_CHARACTERS.findall(sample.decode(encoding, errors="ignore")))


def _check_is_text(text: str) -> None:
    if not text or text.isspace():
        raise ReadError("the file is empty")
    for pattern, kind in _NOT_TABLES.items():
        if re.match(pattern, text[:1000].lstrip(), re.IGNORECASE):
            raise ReadError(f"this is {kind}, not a table; save the data as CSV or xlsx")
    if (position := text.find("\0")) >= 0:
        raise ReadError(
            "the file holds zero bytes: it is damaged, or is not text, a workbook or parquet",
            line=text.count("\n", 0, position) + 1,
        )
