"""From a file to stored observations.

`intake` finds the files and `storing` stores one, with `past_ingests`, `unfinished`, `screening`
and `overruled`. `replay` makes observations anew from the kept originals.
"""
