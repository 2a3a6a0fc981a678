"""Job specs: from JSON to a checked plan, and from a result to JSON. Knows no HTTP or SQL."""
