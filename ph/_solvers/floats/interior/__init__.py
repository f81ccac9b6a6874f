"""The floating-point guess for general forms: interior point, polish and vertex, in one extension."""
