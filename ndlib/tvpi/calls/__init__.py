"""The public calls, and the parts that they share."""
