"""The analyst's report: the evidence behind the choice of a series' model, as one page."""
