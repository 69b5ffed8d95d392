"""The station file: its models, its units and the readers of the files it names."""
