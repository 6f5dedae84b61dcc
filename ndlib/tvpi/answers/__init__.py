"""What the calls return: results, conflicts and proofs."""
