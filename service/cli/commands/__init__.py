"""What the commands for users do. service.cli.using declares their arguments."""
