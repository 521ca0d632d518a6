"""A table, in any layout, to pieces: the values of one station and variable.

`calendars`, `calendar_columns` and `value_times` date each value. `doubts` refuses what would
mislead, and `repeats` finds why dates repeat. `value_columns`, `table_variable` and `row_owners`
say whose each value is. `extraction` runs them, and `bad_cells` words its refusals.
"""
