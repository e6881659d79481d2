"""The largest input that is read. Each limit is tested before the memory for it is taken; docs/input.md lists them."""

MB = 1_000_000

STOP_TIMES_BYTES = 2_000 * MB
STOP_TIMES_ROWS = 20_000_000
TABLE_BYTES = 300 * MB
TABLE_ROWS = 3_000_000
TEXT_BYTES = 100 * MB
LINE_LENGTH = 100_000
COLUMNS = 500
PACKING_RATIO = 200
"""For a table of more than `TEXT_BYTES` in a zip. Real tables shrink some 5 to 30 times."""
SHAPE_POINTS = 600_000
"""More would hold up a plan for the sake of its kilometres, which are then estimated."""

FEED_DEPARTURES = 5_000_000
DAY_DEPARTURES = 200_000
PLACES = 5_000
HOURS = 240
