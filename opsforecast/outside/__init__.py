"""From the output of seasonal climate models to one predictor for each station.

`cells` ties a grid to the stations, `output` holds one model's values and ranks each in its own
climate, `screening` finds the starts that do not belong to that climate, and `ensemble` combines
the models. Pure numerics. Nothing said of a start depends on a later one.
"""
