"""What a project may replace.

`theme` finds templates and colours, `language` words and numbers, `assets` the logo and outline.
"""
