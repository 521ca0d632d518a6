"""A grid to its tables.

`column_contents` says what each column holds, `headers` finds the header among titles, with
`irregular_headers`, and `description` takes the user's word for it.
`data_rows` tells data from totals and notes.
"""
