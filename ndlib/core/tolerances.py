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
"""A generous allowance for rounding, where only an estimate or a list of candidates is needed."""

HIDDEN_TERMS = 2**20
"""The terms that gave a right side are taken to be at most this many times the largest side."""

ABOVE_BOUND = 1e-6
"""How far above a suggested optimum an objective is asked to be, so that the rows conflict."""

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

HIGHS_MAGNIFICATION = 2.0**24
"""The factor on a program's objective in the last attempt, so that HiGHS sees its small terms."""

# Telling typed numbers from computed ones

TYPED_DIGITS = 14
"""A float with at most so many digits counts as typed. A computed one nearly always has more."""

TYPED_BITS, TYPED_DENOMINATOR = 94, 10**9
"""So does a fraction of at most so many bits, as two parts of 14 digits have, or with such a
denominator."""

TYPED_PROBABILITY = 0.011
"""How far probabilities that were typed with two decimals may miss a sum of 1, as 3 × 0.33 does."""

# The caller's functions

FUNCTION_NOISE = 1e-9
"""How far the values of a float64 function may contradict concavity or submodularity."""

FUNCTION_NOISE_32 = 2e-6
"""The same for a float32 function."""

SLOPE_NOISE = 1e-5
"""How far a slope may rise where it should fall. A finite difference can be off by that much."""

COARSE_SLOPE_NOISE = 1e-3
"""The same on a step so short that this moves the root by less than `FUNCTION_NOISE` of itself."""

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

MOST_BITS = 2**16
"""The accuracy of the longest floats that a solve tries, before it refuses."""

# Submodular functions whose values differ greatly in size

CANCELLED_VALUE = 64 * ROUNDING
"""A value of h below this share of h({i}), for an i in its set, is what rounding has left of 0."""

RUNNING_SUM = 2**-16
"""A prefix's value below this share of the largest h({i}) is computed anew, since a running sum
keeps the rounding errors of its larger terms."""

LARGE_VALUE = 2**34
"""A proof allows for the rounding in a value of h that is this many times the least h({i}). In a
smaller value, rounding is within about 2⁻¹⁶ of that least one."""

SPIKE = 4
"""A prefix's value that is this many times the sum of its two neighbours needs no allowance."""

SEPARATION = 2**20
"""An element is small beside a value that is this many times its marginal values."""

MARGIN_WEIGHT = 2**-46
"""The weight of a base that is added to a proof to pay for rounding: 16 times `ROUNDING`."""

LEAST_NORM_SLACK = 1000.0**-2
"""The weighted norm counts no slack as less than this share of the largest, so that its weights
differ at most a thousandfold."""

FLOAT_HINT_RANGE = 2**60
"""Floats can suggest a start for an exact minimisation whose numbers differ by less than this."""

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
