"""The view model to files.

`render` makes the page and the mail, with `pdf` and `csv_table`. `archive` lists past bulletins,
and `sample` tries a project's overrides.
"""
