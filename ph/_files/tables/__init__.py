"""Games and results as tables of cells."""
