"""Users' files as tables of environments. Nothing here knows HTTP or SQL."""
