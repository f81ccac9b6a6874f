"""Exact solves of a support, and the check that alone decides."""
