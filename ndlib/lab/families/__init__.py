"""Seeded random instances, and the hard families that reach the order of each bound."""
