"""What every solver shares: numbers, graphs as arrays, kernels, limits, results and errors."""
