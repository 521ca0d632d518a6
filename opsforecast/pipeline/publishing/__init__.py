"""From a stored issue to its readers.

`bulletins` draws, writes and posts them.
"""
