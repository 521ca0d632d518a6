"""The geometry of the figures, which SVG templates draw.

`fan_chart` and `accumulation` are a series' charts. `station_map` puts markers on a `map_frame`,
whose ground comes from `borders`. All share `axes`.
"""
