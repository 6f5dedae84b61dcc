"""Parametric submodular minimisation (Section 5), and the densest subgraph."""
