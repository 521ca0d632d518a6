"""The outlook in the Prefect UI."""

from opsforecast.flows.artifacts import show_table
from opsforecast.schema.outlook import Outlook

_SPANS = ["span", "season", "period", "last_period", "through", "observed", "percent_to_date"]
_ENDS = ["q10", "q50", "q90", "normal", "p_below", "p_above", "needed", "p_normal"]
_STANDING = ["period", "months", "value", "normal", "percent", "spi", "drought_class"]


def show_outlook(outlook: Outlook) -> None:
    """Only the first rows are shown, so the driest come first."""
    spans = outlook.tables["spans"].sort_values("p_below", ascending=False, kind="stable")
    standing = outlook.tables["standing"].sort_values("spi", kind="stable")
    names, day = ["station", "variable"], outlook.as_of
    show_table("outlook", f"The month and the seasons on {day}", spans[names + _SPANS + _ENDS])
    show_table("standing", f"Where things stand on {day}", standing[names + _STANDING])
