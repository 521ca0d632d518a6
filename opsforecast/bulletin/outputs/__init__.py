"""The view model to files.

`render` makes the pages and the mail, with `site`, `pdf` and `csv_table`. `archive` lists past
bulletins, and `sample` tries a project's overrides.
"""
