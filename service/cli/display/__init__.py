"""What the commands print: answers on standard output, all else on standard error."""
