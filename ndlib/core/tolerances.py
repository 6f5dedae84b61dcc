"""Every threshold that float arithmetic needs, named by its purpose. Exact arithmetic uses none.

A tolerance is relative: it is a share of the terms that are being compared.
"""

# Comparisons inside the solvers

ROUNDING = 2.0**-50
"""Four ulps: the error of a short sum, and so the least change that counts."""

FORGIVEN = 2.0**-48
"""How much a row is loosened when nothing but the rounding of computed data makes a conflict."""

FIFTEENTH_DIGIT = 1e-14
"""The rounding of a number that a spreadsheet has saved. It only prompts a note."""

ROUGH = 1e-9
"""How much rows are loosened to learn the size of their terms."""

WEIGHT_ROUNDING = ROUNDING / 2
"""The error of a weight c - δd."""

CANCELLATION = 1e-12
"""What may be left of a long sum that should be 0."""

SHORT_STEP = 1e-9
"""A Newton step this short leaves a rule that works in floats no room to guess."""

FLOW_ROOM = 2.0**-40
"""Extra room at each node of a flow, so that rounding strands no weight."""

HIGHS_FEASIBILITY = 1e-10
"""The primal and dual tolerances asked of HiGHS."""

# The caller's functions

FUNCTION_NOISE = 1e-9
"""How far the values of a float64 function may contradict concavity or submodularity."""

FUNCTION_NOISE_32 = 2e-6
"""The same for a float32 function."""

SLOPE_NOISE = 1e-5
"""How far a slope may rise where it should fall. A finite difference can be off by that much."""

# Proofs

PROOF = 1e-9
"""The error forgiven in each sum of a ratio's proof."""

ACCURACY = 1e-7
"""The largest error that a float label of a system or a DMDP may be proved to have."""

OBJECTIVE_GAP = 4e-9
"""How far a float optimum may stay from its bound, so that rounding decides nothing."""

TIE = 2.0**-100
"""In floats of several hundred bits, a row that holds this nearly with equality is taken to."""

MINIMUM_NORM_PROOF = 1e-7
"""The change in the weights up to which a submodular minimum is proved."""

MINIMUM_NORM_STRICTER = 10**5
"""How many times more the search for that minimum asks of itself while it still makes progress."""

# The range of float64. These are sizes, not shares.

SMALLEST = 1e-308
"""Below this, floats lose digits."""

NEAR_UNDERFLOW = 1e-290
"""More than a short sum can lose to underflow."""

NEGLIGIBLE = 1e-250
"""An error that does not count, however small the data are."""

NEAR_OVERFLOW = 1e300
"""Sums of values above this could overflow."""

HIGHS_RANGE = 1e100
"""The largest number that HiGHS is given, and the inverse of the smallest."""

STAND_IN_BOUND = 1e7
"""A bound beyond this may stand for no bound, as may a right side this many times its row."""
