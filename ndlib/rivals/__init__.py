"""The earlier algorithms that the paper names, kept short, for comparison by counted work."""
