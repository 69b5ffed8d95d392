"""Reads every point of a station once, and says what may be wrong with it. It never writes."""
