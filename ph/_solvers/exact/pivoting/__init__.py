"""The exact side of general forms: the solution of a basis, and pivots from one basis to the next."""
