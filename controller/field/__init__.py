"""Modbus buses, read planning and drive profiles."""
