"""The machinery under the solvers: networks as arrays, labels, policies, conflicts, precision."""
