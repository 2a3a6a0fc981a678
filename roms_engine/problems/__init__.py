"""The kinds of problem. Each answers one question: the values of these points in these environments."""
