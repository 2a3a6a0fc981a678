"""The experiment of the paper's section VI: running it, and judging its claims."""
