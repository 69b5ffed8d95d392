"""The design review. `run` logs it too, so it imports nothing heavy."""
