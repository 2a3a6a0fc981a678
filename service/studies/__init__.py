"""Studies: from a request to its jobs, and from their outcomes to statistics. No HTTP and no SQL."""
