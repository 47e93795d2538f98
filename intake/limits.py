"""How much is read. Past a limit a file is refused, before it can take the machine's memory."""

from .refusal import Refusal

MEGABYTE = 1024 * 1024

FILE_BYTES = 256 * MEGABYTE
UNPACKED_BYTES = 512 * MEGABYTE
ROWS = 10_000_000
COLUMNS = 2_000
CELLS = 50_000_000
SHEET_CELLS = 20_000_000
CELL_CHARACTERS = 32_767
IDENTIFIER_CHARACTERS = 500
WORKBOOK_MEMORY_BYTES = 1536 * MEGABYTE
WORKBOOK_CPU_SECONDS = 300
ROWS_ABOVE_HEADER = 100

STRAY_CELLS = "If the table is smaller than that, clear the stray cells far outside it (Ctrl+End finds the last)."


def check_count(count: int, limit: int, what: str, advice: str = "Split it into smaller files.") -> None:
    if count > limit:
        raise Refusal(f"It has {count:,} {what}, and the limit is {limit:,}. {advice}")


def check_unpacked(size_bytes: int) -> None:
    check_count(-(-size_bytes // MEGABYTE), UNPACKED_BYTES // MEGABYTE, "MB when unpacked")
