"""A whole station on loopback, in one process, to look at."""
