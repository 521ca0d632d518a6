"""Counts in the operator's messages. A bulletin takes its plurals from its language file."""


def counted(count: int, noun: str) -> str:
    """`1 file` or `1,200 files`, for a noun with a regular plural."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
