"""Bytes to grids of cells.

`archives` gives an archive's members. `files` hands text to `encodings` and then to
`delimited_text` or `aligned_text`, and the rest to `workbooks`. `described_text` splits
text as the user says.
"""
