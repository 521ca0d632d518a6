"""CSV that is safe to open in a spreadsheet."""

import re

import pandas as pd

# A cell that starts like a formula, unless it is only a signed number.
_FORMULA = re.compile(r"(?![+-]?[0-9.]+$)(\s*[=+@-]|[\t\r])")


def to_csv(table: pd.DataFrame, *, header: bool = True) -> str:
    """The table as CSV, with an apostrophe before any text that a spreadsheet would run."""
    safe = table.copy()
    for column in table.select_dtypes(include=["object", "str", "category"]):
        texts = table[column].dropna().unique()
        if risky := {text: f"'{text}" for text in texts if _FORMULA.match(str(text))}:
            safe[column] = table[column].astype(object).replace(risky)
    return safe.to_csv(index=False, header=header, lineterminator="\n", float_format="%.10g")
