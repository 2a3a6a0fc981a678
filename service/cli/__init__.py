"""The `roms` command. Each module adds its commands, and imports what is slow only once one runs."""
