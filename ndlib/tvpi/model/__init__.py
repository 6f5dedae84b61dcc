"""What the caller gives: systems, objectives and DMDPs, and the parser of typed rows."""
