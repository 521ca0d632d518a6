"""Which of a title's cells is the value of a station's label. It is not always the next one."""

import re

from opsforecast.readers.vocabulary.edition import was_stored_before
from opsforecast.readers.vocabulary.words import fold, role_of, without_brackets

_KEY = (
    r"(?:(?:c[oó]digo|clave|nombre|nome|id)[ _]?(?:de |da )?(?:la )?)?"
    r"(?:estaci.{1,2}n|esta..o|posto)"
    r"|station(?:[ _](?:id|name|code|number))?|nombre|nome|name|clave|c[oó]digo"
)
_LABEL = rf"[#\s]*({_KEY})(?: ?\(\w+\))? *[:=\t][\s:]*"
# A value ends at its cell's end, or at the next key.
LABELLED = re.compile(rf"(?i)(?:^|\t){_LABEL}([^\t]+?)(?=\t|$| \w+ ?:)")
_LABEL_AND_NEXT = re.compile(rf"(?i)(?:^|(?<=\t)){_LABEL}(?=([^\t]+))")
# Not every header will do: there are gauges called Cuenca, Sitio and Mayo.
_NO_GAUGES_NAME = re.compile(
    rf"{_KEY}|id|code|lat|lon|long|alt|elev|(lat|long|alt)itude?|eleva[ct]ion"
    r"|municipio|estado|entidad|state|year|ano|month|mes"
)
_FEWEST_HEADERS = 3  # two could be labels whose values are blank


def with_values_after_labels(titles: list[str]) -> list[str]:
    """The titles, so that what follows a station's label is its value and not another label."""
    if was_stored_before(3):
        return titles
    rows = [title.split("\t") for title in titles]
    for cells, below, further in zip(rows, rows[1:], [*rows[2:], []], strict=False):
        if _is_above_its_values(cells, below, further):
            cells[:] = [cell for pair in zip(cells, below, strict=True) for cell in pair]
            below.clear()
    return [_LABEL_AND_NEXT.sub(_unless_blank, "\t".join(cells)) for cells in rows]


def _is_above_its_values(cells: list[str], below: list[str], further: list[str]) -> bool:
    """As `Station, Lat, Lon` is above `Alto, 19.5, -99.1`. A list of stations names none."""
    return (
        len(further) != len(cells) == len(below) >= _FEWEST_HEADERS
        and all(map(role_of, cells))
        and sum(map(_is_label, cells)) > 1
        and not any(cell.endswith(":") for cell in cells + below)
        and not any(map(_is_label, below))
    )


def _unless_blank(label: re.Match[str]) -> str:
    """Rows come without their blank cells, so the next label stands where the value would."""
    start, colon, value = label[2].partition(":")
    if "\t" in label[0]:
        is_blank = _is_label(start) or (colon and not value)
    else:
        is_blank = colon and _is_label(start)
    return "" if is_blank else label[0]


def _is_label(cell: str) -> bool:
    return bool(_NO_GAUGES_NAME.fullmatch(fold(without_brackets(cell))))
