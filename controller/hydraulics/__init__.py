"""Pure physics, in SI: curves, pipes, power, NPSH and the operating point."""
