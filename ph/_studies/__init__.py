"""Questions that take more than one solve: comparisons, and the cost of selfishness."""
