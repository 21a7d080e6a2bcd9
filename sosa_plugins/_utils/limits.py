"""Limits far above real use, past which input is refused before it can exhaust the machine."""

MOST_PARAMETERS = 1_000
MOST_CHOICES = 100_000
MOST_ASKED_AT_ONCE = 100_000
MOST_TOLD_AT_ONCE = 1_000_000
MOST_FILE_BYTES = 2**30
# A workbook is measured unpacked.
MOST_SHEET_BYTES = 2**26
MOST_SHEET_CELLS = 10_000_000
# Beyond this a float no longer holds every integer.
LARGEST_INTEGER = 2**53
