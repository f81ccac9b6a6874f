"""One game with many sets of numbers, and its equilibria."""
