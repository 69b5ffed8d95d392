"""Fits the pumps' head and efficiency, and the main's friction, to a recorded history."""
