"""Guesses in floating point, and the bound on their error."""
