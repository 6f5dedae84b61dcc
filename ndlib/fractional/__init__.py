"""Fractional optimisation: 0/1 sets, trees and cycles (Section 3.1), programs (Section 3.2)."""
