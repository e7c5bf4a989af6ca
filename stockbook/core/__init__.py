"""Errors, language, priors, display, the result base class and saving."""
