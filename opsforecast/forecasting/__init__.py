"""One series to the forecast that is published for it."""
