"""The one table of variables: unit, aggregation and physical limits."""

import math
from dataclasses import dataclass
from typing import Literal

Aggregation = Literal["sum", "mean"]


@dataclass(frozen=True)
class Variable:
    name: str
    unit: str = ""
    aggregation: Aggregation = "mean"
    # Amounts cannot be negative, and neither can their forecasts.
    nonnegative: bool = False
    # Exact zeros are ordinary values, with a probability of their own.
    has_zeros: bool = False
    # A day's value above this is impossible.
    daily_maximum: float = math.inf
    # A climate index: a predictor for every station, never forecast in a bulletin.
    is_index: bool = False
    # Months between the end of the month that dates a value and the first issue that knows it.
    publication_lag: int = 0


RAINFALL = Variable("rainfall", "mm", "sum", nonnegative=True, has_zeros=True, daily_maximum=1828.8)
# 560 W/m² is the most that reaches the top of the atmosphere in a day, over the summer pole.
RADIATION = Variable("radiation", "W/m²", nonnegative=True, daily_maximum=565.0)

# In order of preference as a predictor. ONI and RONI are three-month means dated at their middle
# month. The relative indices leave out the warming that all the tropical seas share.
ENSO_INDICES = (
    Variable("nino34", is_index=True),
    Variable("rnino34", is_index=True),
    Variable("oni", is_index=True, publication_lag=1),
    Variable("roni", is_index=True, publication_lag=1),
    Variable("soi", is_index=True),
)
# The far eastern Pacific, the tropical North and South Atlantic, North Pacific and Indian Ocean.
OCEAN_INDICES = tuple(
    Variable(name, is_index=True) for name in ("nino12", "tna", "tsa", "pdo", "dmi")
)
INDICES = (*ENSO_INDICES, *OCEAN_INDICES)

KNOWN_VARIABLES = {variable.name: variable for variable in (RAINFALL, RADIATION, *INDICES)}

# Variable names become folder names in the lake.
VARIABLE_NAME_PATTERN = r"^[a-z][a-z0-9_]{0,63}$"

# One W/m², as a mean over 24 hours, in each unit that a bulletin can show (the last two a day).
RADIATION_UNITS = {"W/m2": 1.0, "MJ/m2": 0.0864, "kWh/m2": 0.024}


def variable_named(name: str) -> Variable:
    """A known variable, or the default for any other name: as given, and averaged."""
    return KNOWN_VARIABLES.get(name) or Variable(name)
