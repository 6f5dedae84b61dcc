"""The paper's claims, each as a check that can fail. Notebook 10 picks the instances."""

from ndlib.lab.claims.loop import check_rule

__all__ = ["check_rule"]
