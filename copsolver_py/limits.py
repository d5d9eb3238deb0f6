"""The sizes past which input is refused. docs/formats.md and docs/plant.md list them for users."""

MAX_PRODUCTS = 20_000_000
MAX_FILE_BYTES = 10**9
MAX_WORKBOOK_BYTES = 500 * 10**6  # unpacked

# A product's demand, outlet limit, factory limit and rate then add up within 64 bits.
MAX_VALUE_DIGITS = 18
MAX_VALUE = 1_000_000_000_000_000_000
MAX_DECIMAL_PLACES = 30
MAX_NUMBER_LENGTH = 60  # characters as typed

MAX_PLANT_BYTES = 10 * 10**6
MAX_PLANT_WORKBOOK_BYTES = 50 * 10**6  # unpacked
MAX_EXPORT_BYTES = 20 * 10**6
MAX_PLANT_PRODUCTS = 2_000
MAX_PLANT_EXTRUDERS = 100
MAX_PLANT_MACHINES = 100
MAX_STEPS = 6  # Of one product's route.
MAX_INKS = 100
MAX_PLANT_OUTLETS = 25
MAX_PLANT_DAYS = 366
MAX_DAYS_BY_ORDERS = 56  # For a plant that gives no days.
MAX_PRODUCT_DAYS = 20_000
MAX_EXTRUDER_DAYS = 2_000
MAX_MACHINE_DAYS = 6_000
MAX_ORDERS = 20_000
MAX_STOCK_LINES = 100_000
MAX_BACKLOG_COST_DAYS = 200_000  # Each product's different costs, times the days.
MAX_CHANGEOVERS = 20_000
MAX_FILM_VALUES = 200  # The materials that changeovers name; likewise colours, widths and so on.
MAX_CALENDAR_ENTRIES = 5_000
MAX_RATES = 20_000
MAX_RESINS = 100
MAX_SUPPLIES = 2_000
MAX_RECIPES = 2_000
MAX_STOPS = 5_000
MAX_OVERTIME_ENTRIES = 10_000  # Enough for a row on each day of each extruder and machine.
MAX_ENQUIRY_LINES = 20
MAX_LEAD_DAYS = 100
MAX_DAY_NUMBER = 9_999  # A larger one is more likely a spreadsheet's date that lost its format.
FIRST_YEAR, LAST_YEAR = 1970, 2999
MAX_PLAN_BYTES = 200 * 10**6
MAX_PLAN_WORKBOOK_BYTES = 200 * 10**6  # unpacked
MAX_BATCHES = 100_000
MAX_OPERATIONS = 200_000
MAX_LANES = 100
MAX_MODEL_LANES = 500_000  # In all the batches of a plant's .lp or .mps model.
DEFAULT_MOST_JOBS, MAX_JOBS = 8, 64
MAX_PLANT_MINUTES = 100_000
# Plans are computed in floats, to a milligram. Only a limit on storage may be larger than this.
MAX_PLANT_VALUE = 10**10
