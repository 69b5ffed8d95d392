# Why each mutant of `python -m benchmarks.mutation` survives: a reason, and under it a list of mutants.
# The reasons are model-labelled. None is listed for the present kernel.
