"""Measurements that are too long, or too tied to the machine, to be tests."""
