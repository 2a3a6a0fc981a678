"""The dashboard and the API reference: static files that use the public API alone."""
