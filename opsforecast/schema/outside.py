"""Outside forecasts: what a seasonal climate model says of a place and a month."""

OUTSIDE_COLUMNS = {
    "model": "str",
    "variable": "str",
    # A place is a station or region, or else a grid cell's centre.
    "station": "str",
    "latitude": "float64",
    "longitude": "float64",
    # Months, numbered as in `periods`: that in which the model began, and that which it forecasts.
    "start": "int32",
    "period": "int32",
    "value": "float64",
    "unit": "str",  # as the file names it, if it does. Values are never converted.
    "credit": "str",
}
PLACE = ["station", "latitude", "longitude"]
# No seasonal model runs longer.
LONGEST_LEAD = 13
