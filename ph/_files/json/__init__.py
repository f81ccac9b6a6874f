"""Games and results as JSON documents."""
