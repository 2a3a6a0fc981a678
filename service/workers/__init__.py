"""Running jobs. A `supervisor` keeps processes alive; each `process` holds one `worker`, for one core."""
