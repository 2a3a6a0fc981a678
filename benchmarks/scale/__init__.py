"""How the service stands up to many jobs, many clients and dying workers."""
