"""Cells to numbers, missing values and traces."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from opsforecast.config.reading import ReadingOptions
from opsforecast.readers.grid import Mask, matches
from opsforecast.readers.vocabulary.units import is_known_unit
from opsforecast.readers.vocabulary.words import unaccented

_MISSING_WORDS = re.compile(
    r"[-–—_*.?/ ]*|nul[ol]|none|nan|#?n[/. ]?[ad]\.?|s[/. ]?[dir]\.?|<na>|m|missing|faltante"
    r"|falha|(s/|s[ie][nm] )(dato|dado|registro|informac\w+)s?|no ?data|vacio|vazio|#\S+[!?]"
)
_MISSING_NUMBERS = (-99.0, -99.9, -99.99, -999.0, -999.9, -999.99, -9999.0, -9999.9, -99999.0)
_TRACE_WORDS = re.compile(r"t|tr|tz|traces?|trazas?|tracos?|ip|inap(reciable)?\.?|< ?0[.,](1|0\d)")
_SIMPLE = r"-?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d{1,2})?"
_TWO_WAYS = r"[-+−]?[1-9]\d{0,2}[.,]\d{3}"
_GROUPED = re.compile(r"-?[1-9]\d{0,2}([., '])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?", re.ASCII)
_WITH_WORDS = r"(?P<number>-?\d[\d.,]*)[ \x{a0}]*(?P<words>\pL.{0,20})"
_MARKS = {"point": ".", "comma": ","}


class Numbers(NamedTuple):
    """What each of some texts is. A trace code is one only in a column of rainfall."""

    value: NDArray[np.float64]  # NaN if missing or unreadable
    trace: Mask
    unreadable: Mask
    ambiguous: Mask
    units: dict[int, str]  # of the texts such as `12 mm`, by index


def parse_numbers(texts: pa.Array, options: ReadingOptions, separator: str = "") -> Numbers:
    texts, units = split_units(texts)
    value = np.full(len(texts), np.nan)
    two_ways = matches(texts, _TWO_WAYS)
    simple = matches(texts, _SIMPLE) & ~two_ways
    plain = pc.replace_substring(texts.filter(simple), ",", ".")
    value[simple] = plain.cast(pa.float64()).to_numpy()
    missing, trace = np.zeros((2, len(texts)), bool)
    others = np.flatnonzero(~simple & ~two_ways)
    missing_codes, trace_codes = set(map(_plain, options.missing)), set(map(_plain, options.trace))
    for index, text in zip(others, map(_plain, texts.take(others).to_pylist()), strict=True):
        value[index] = number_of(text)
        trace[index] = text in trace_codes or bool(_TRACE_WORDS.fullmatch(text))
        is_blank = bool(_MISSING_WORDS.fullmatch(text)) and text not in trace_codes
        missing[index] = is_blank or text in missing_codes
    if two_ways.any():
        marks = _decimal_marks(texts.filter(~np.isnan(value)), options, separator)
        value[two_ways] = [_with_marks(text, marks) for text in texts.filter(two_ways).to_pylist()]
    trace |= _is_any(value, [number_of(code) for code in options.trace])
    missing |= _is_any(value, _MISSING_NUMBERS) & ~trace
    missing |= _is_any(value, [number_of(code) for code in options.missing])
    unreadable = np.isnan(value) & ~missing
    value[missing] = np.nan
    return Numbers(value + 0.0, trace & ~missing, unreadable, unreadable & two_ways, units)


def split_units(texts: pa.Array) -> tuple[pa.Array, dict[int, str]]:
    """The texts less a unit of rain or radiation after their number, and those units by index."""
    # Compiling the pattern of all letters takes longer than reading a small file.
    if not matches(texts, r"-?\d[\d.,]*[^\d.,].*").any():
        return texts, {}
    indices = np.flatnonzero(matches(texts, _WITH_WORDS))
    parts = pc.extract_regex(texts.take(indices), _WITH_WORDS)
    words = parts.field("words").to_pylist()
    known = {text for text in set(words) if is_known_unit(text)}
    units = {int(i): text for i, text in zip(indices, words, strict=True) if text in known}
    numbers = parts.field("number").filter(pa.array([text in known for text in words], pa.bool_()))
    has_unit = pa.array(np.isin(np.arange(len(texts)), list(units)))
    return pc.replace_with_mask(texts, has_unit, numbers), units


def without_usual_codes(values: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.where(_is_any(values, _MISSING_NUMBERS), np.nan, values + 0.0)


def number_of(text: str) -> float:
    """One number with either decimal mark, or NaN."""
    text = _plain(text).removeprefix("+")
    if re.fullmatch(_SIMPLE, text, re.ASCII):
        return float(text.replace(",", "."))
    if match := _GROUPED.fullmatch(text):
        return float(text.replace(match[1], "").replace(",", "."))
    return np.nan


def _plain(text: str) -> str:
    if re.search(r"[²³¹]", text):
        return text
    text = unaccented(unicodedata.normalize("NFKC", text[:100]))
    return text.lower().replace("−", "-").strip()


def _is_any(values: NDArray[np.float64], codes: Sequence[float]) -> Mask:
    # In single precision, since -99.9 that passed through it comes back as -99.90000153.
    return np.isin(np.clip(values, -1e30, 1e30).astype(np.float32), np.array(codes, np.float32))


def _decimal_marks(clear: pa.Array, options: ReadingOptions, separator: str) -> set[str]:
    """The marks that the table's unambiguous numbers use."""
    if options.decimal:
        return {_MARKS[options.decimal]}
    marks = {mark for mark in ".," if matches(clear, rf"[^{mark}]*[{mark}]\d+").any()}
    # Where nothing shows it, a point is decimal, unless the file is of a decimal-comma locale.
    return marks or ({".", ","} if separator == ";" else set())


def _with_marks(text: str, decimal_marks: set[str]) -> float:
    mark = text[-4]
    if decimal_marks == {mark} or (not decimal_marks and mark == "."):
        return number_of(text)
    return number_of(text.replace(mark, "")) if len(decimal_marks) == 1 else np.nan
