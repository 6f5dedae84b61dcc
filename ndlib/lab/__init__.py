"""The laboratory: instance families, sweeps, claims, pictures and running the notebooks."""
