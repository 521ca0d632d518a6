"""The text of a cell to what it says.

`dates`, `spelled_dates`, `times_of_day` and `numbers` read data; `titles` reads the lines above a
table.
"""
