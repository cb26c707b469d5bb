"""Sizes beyond which work is refused at once instead of exhausting the machine."""

MAX_CELLS = 1_000_000_000
MAX_SYSTEM_SAMPLES = 10_000
MAX_LAGS = 1_000
MAX_DIRECTIONS = 36
MAX_SECTORS = 16
MAX_BENCHES = 1_000
MAX_REALISATIONS = 1_000
MAX_LINES = 5_000
#: Samples times realisations, all of which are held in memory.
MAX_SIMULATED_AT_SAMPLES = 100_000_000
MAX_MODEL_CHARACTERS = 4_000
MAX_STRUCTURES = 20
MAX_MODEL_FILE_BYTES = 1_000_000
#: Values, sills and lengths stay within this magnitude, so that their powers cannot overflow.
MAX_MAGNITUDE = 1e60
