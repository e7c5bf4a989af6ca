"""Which columns of a table are the lengths and the numbers of fish, and what the classes are."""
