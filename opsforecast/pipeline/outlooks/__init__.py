"""The outlook of a project.

`reading` gets the days, `stored` the models, and `making` the outlook of any day. `thresholds`
finds what to alert on. `keeping` holds the steps of a run: beside an issue, and each night.
"""
