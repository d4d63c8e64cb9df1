"""Bounds on input and on work. Each is checked before the work starts; docs/limits.md lists them."""

FILE_BYTES = 2_000_000
TRACE_BYTES = 1_000_000_000
TRACE_SLOTS = 100_000_000
VISITS = 400_000_000  # customers times stations, in one run of a network
NESTING = 100
DIGITS = 4000  # of one written number
EXPONENT = 10_000
NUMBER_BITS = 4_000_000  # of one power of a number
ORDER = 40  # of a moment
COUNT = 200  # in an exact probability
DECIMALS = 10_000  # digits of a numerical value
TYPES = 50  # components of a vector
UNKNOWNS = 20_000  # Taylor coefficients in the linear system
STEPS = 2_000_000
CLOSED_TERMS = 3_000_000  # of one polynomial, when a closed form is asked for
CLOSED_WORK = 2_000_000_000  # products of two terms, for one closed form
PRINTABLE_TERMS = 500  # of a closed form that is chosen unasked
