"""The parts of `ndlib.sweep`: its store, its workers, and the digest of an experiment."""
