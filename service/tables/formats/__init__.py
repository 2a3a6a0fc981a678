"""One module per kind of file, each turning bytes into cells or columns."""
