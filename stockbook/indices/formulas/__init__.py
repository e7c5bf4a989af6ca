"""A formula read, and the columns that it names collapsed to a sample."""
