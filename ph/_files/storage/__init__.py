"""Folders, CSV files and workbooks, and writes that are whole or absent."""
