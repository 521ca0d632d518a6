"""Simple methods that a model should beat.

`smoothing` has Winters, Holt, simple exponential smoothing and the moving average.
"""
