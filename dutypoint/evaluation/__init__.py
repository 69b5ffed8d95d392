"""Yearly energy and cost by control method, from steady hydraulics."""
