"""Curves, volume tables, series and load profiles, from CSV and xlsx files as people save them."""
