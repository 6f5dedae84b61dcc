"""Two variables per inequality (Section 4), and deterministic MDPs (Section 4.3)."""
