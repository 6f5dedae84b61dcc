"""Timings against other solvers, at scale, and of waiting. Run them with ``make bench``."""
