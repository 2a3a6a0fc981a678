"""One module for each `kind` of problem that a spec can describe."""
