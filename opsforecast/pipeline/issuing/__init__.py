"""From stored observations to a revision of an issue.

`schedule` says which issue is owed. A `draft` makes `jobs`, and hands them in `batches` to
workers. `live` scores and updates what was issued; `hindcasting` serves the command.
"""
