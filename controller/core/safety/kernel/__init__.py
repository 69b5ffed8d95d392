"""The part that is proved: the table of bars, and one pure step over frozen state."""
