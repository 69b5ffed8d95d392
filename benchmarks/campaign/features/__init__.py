"""The campaign of features that meet: `python -m benchmarks.campaign --features`."""
