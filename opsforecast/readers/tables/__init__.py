"""A grid to its tables.

`column_contents` says what each column holds, `headers` finds the header among titles, and
`data_rows` tells data from totals and notes.
"""
