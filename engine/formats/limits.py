"""Bounds on what a file may ask of the readers, and the size of the pieces that they work in."""

MAX_CHANNELS = 16_384
MAX_ARCHIVE_MEMBERS = 1_000
MAX_EXPANDED_BYTES = 8 * 2**30
MAX_EXPANSION_RATIO = 200
FREE_EXPANSION_BYTES = 64 * 2**20
"""Up to this size the ratio is not checked: a short, steady record can compress very well."""
MAX_WORKBOOK_BYTES = 2**30
MAX_WORKBOOK_CELLS = 25_000_000
"""A sheet is held in memory whole, empty cells included."""
MAX_WORKBOOK_MEMORY_BYTES = 4 * 2**30
"""For the process that opens a workbook. A small workbook gets less."""
MAX_SHEETS = 256
MAX_CONFIG_BYTES = 8 * 2**20
MAX_LINE_BYTES = 4 * 2**20
MAX_STRETCHES = 100_000
MAX_PQDIF_RECORD_BYTES = 256 * 2**20
"""Unpacked. One record is held in memory whole."""
MAX_PQDIF_ELEMENTS = 1_000_000
MAX_PQDIF_SERIES = 2**23
MAX_PQDIF_RECORDINGS = 2_000
MAX_PROBLEMS = 20
"""Of one kind, in one file. More would only bury the first."""

BLOCK_BYTES = 8 * 2**20
BATCH_CELLS = 2**21


def rows_per_batch(columns: int) -> int:
    return max(1, BATCH_CELLS // max(columns, 4))
