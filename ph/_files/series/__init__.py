"""Scenarios in files: tables of series, cells that refer to them, and saved scenarios and their results."""
