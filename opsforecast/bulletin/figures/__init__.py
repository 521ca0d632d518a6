"""The geometry of the figures, which SVG templates draw.

`fan_chart` and `station_map` share `axes`.
"""
