"""What is too large to be station data. Each limit is far above real use."""

MAX_FILE_BYTES = 1024**3
MAX_UNPACKED_BYTES = 1024**3
MAX_COLUMNS = 10_000
FIRST_YEAR = 1700
LAST_YEAR = 2100
