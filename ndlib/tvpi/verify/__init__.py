"""The proof checks behind ``verify()``. They read the input and the answer, never the engine."""
