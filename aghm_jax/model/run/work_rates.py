"""What each piece of a proof or an overview costs, in about seconds of one core.

Work is counted with these rates, and not timed, so that a run repeats. They steer which method goes next and when a
run gives up, but never what is proved. `scripts/benchmark rates` measures them again.
"""

# Linear programmes. A programme's size is its entries and variables together.
LP_ENTRY = 2e-7  # for each of its size, and more past the cache
LP_PIVOT = 1e-7  # times its size to the power 0.75
LP = 2e-4  # each solve
GAP_CORNER = 4e-8  # each corner that a node of the gap bound has
GAP_NODE = 1e-4  # beside its LP

# Integer programmes
MILP = 3e-3  # each solve by HiGHS
MILP_ENTRY = 3e-6  # for each of its size
MILP_PIVOT = 5e-7  # times its size to the power 0.75
TREE_NODE = 2e-4  # of our own branch and bound, beside its LP
RESTATING = 2e-3  # each corner of the epsilon-constraint method
RESTATED_VARIABLE = 4e-5  # in each such corner

# The search region
CORNER = 4e-8  # times the cube of the number of objectives
CORNER_TEST = 4e-9  # a corner against one ceiling, or one closed corner
FOLDED_ENTRY = 2e-5  # of a short row

# Enumeration and the dynamic programme
ENUMERATED_ENTRY = 1e-8  # a variable or an entry, in one selection
ENUMERATED_POINT = 2e-7  # more past three objectives
TABLE_CELL = 1e-9  # one value, for one option
TABLE_OPTION = 1e-5  # each option

# Meet in the middle. All but the first are multiplied by it.
LISTING_FACTOR = 3.0  # what a whole listing takes, over what its parts take alone
LISTING = 4e-4  # each direction
LISTED_GAIN = 4e-9  # each number of each option
PAIR = 1e-8  # of states, when formed
TESTED_PAIR = 3e-7  # one that passes the sieve
JOINED_STATE = 1.5e-7  # sorting and looking it up
JOINED_CELL = 5e-9  # each of its columns
MOVE = 5e-6  # added to a half
SCANNED_STATE = 1e-9  # for each move
GROWN_CELL = 2e-9  # of a new state
PRUNED_STATE = 1.5e-7  # by dominance; more past three columns
HASHED_STATE = 3e-8  # pruned by equality
HASHED_CELL = 6e-9  # each of its columns

# Pooling
PLACING = 3e-4  # each plan
PLACING_TURN = 6e-5  # of its tabu search
PLACING_CELL = 3e-9  # a row, for one pair of moves

# The overview
BROOD = 1e-3  # each batch of children
CHILD_TOTAL = 1.2e-8  # each total of each child
PARENT_CELL = 3e-9  # a bit of a parent, or a byte of the pool
POOLED_PLAN = 4e-7  # for each batch
DIFFERENCE = 6e-7  # a variable in which two parents differ
DIFFERENCE_LINK = 1e-7  # a short row of such a variable
BUILT_DIFFERENCE = 5e-8  # in a child that is kept
ROUNDING_CELL = 6e-9  # an entry or a variable, for one flip
SHAKE = 5e-3  # each batch, beside its rounding

# Forecasts of steps that have not run yet. They are never charged.
FORECAST_NODE = 4e-4  # of an integer solver
FORECAST_NODE_ENTRY = 3e-7  # for each of its size
FORECAST_FIRST_ROUND = 0.015  # times the square of the number of objectives
FORECAST_PRICED_GAIN = 1.2e-8  # each number of each option, in each direction
FORECAST_POINT = 1.2e-5  # of a flood; four times more for each objective past two
FORECAST_POOLING = 0.01  # its first step

# HiGHS with all its heuristics
HIGHS_NODE = 4e-3
HIGHS_NODE_ENTRY = 1e-7
HIGHS_STAGE_ENTRY = 1.5e-6
