"""Integral equilibria, and the paper's route through them to the continuous one."""
