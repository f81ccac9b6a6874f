"""Solving one structure for many sets of numbers, in compiled loops."""
