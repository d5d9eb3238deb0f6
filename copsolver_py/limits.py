"""The sizes past which input is refused. docs/formats.md lists them for users."""

MAX_PRODUCTS = 20_000_000
MAX_FILE_BYTES = 10**9
MAX_WORKBOOK_BYTES = 500 * 10**6  # unpacked

# A product's demand, outlet limit, factory limit and rate then add up within 64 bits.
MAX_VALUE_DIGITS = 18
MAX_VALUE = 1_000_000_000_000_000_000
MAX_DECIMAL_PLACES = 30
MAX_NUMBER_LENGTH = 60  # characters as typed
