"""How large a file, a message or an error may be. All are far above real use; docs/limits.md says what happens past each."""

KB = 1024  # bytes
MB = 1024 * KB
GB = 1024 * MB

# TOML files
FILE_BYTES = 4 * MB
DEPTH = 16  # the parts of a key, and the brackets around a value
FREE_DEPTH = 10_000  # in a driver's own options, where any key is valid; the memory needed grows with its square
DIGITS = 100
EXPONENT = 30  # a number's power of ten, either way
TEXT = 10_000
UNIT = 100

# Programs. A running daemon sets a test up between two polls.
PROGRAM_BYTES = 256 * KB
STEPS = 500
SETTINGS = 20  # of one step

# Messages to a daemon
REQUEST_BYTES = 256 * KB
COMMAND_KEYS = 50
NOTE = 4000  # also what names a step, a channel or an alarm in a command
NAME = 200  # of a station, a program or a step
SENDER = 100  # a command's `by` and `id`

# Imports
IMPORT_BYTES = 1 * GB  # a workbook's too, unpacked
COLUMNS = 16_384  # as in a spreadsheet
LINE_BYTES = 4 * MB  # in a file with more columns than that
TITLE = 1000
TOP_BYTES = 256 * KB  # in which a text file's titles are looked for
TOP_ROWS = 200
SHEET_CELLS = 50_000_000
MISSING_CELLS = 250_000_000  # of a text file whose rows are shorter than its widest
PACKING = 200  # how many times its size a large part of a workbook may unpack to
TABLE_ROWS = 5000

# Errors
PROBLEMS = 100  # shown of one file
LINE = 2000
