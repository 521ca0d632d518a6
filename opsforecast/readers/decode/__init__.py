"""Bytes to grids of cells.

`files` opens archives. It hands text to `encodings` and then to `delimited_text` or
`aligned_text`, and the rest to `workbooks`.
"""
