"""Compile-once sampling, convergence checks and batches of fits. All of it is internal."""
