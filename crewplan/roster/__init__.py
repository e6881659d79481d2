"""Duties into weekly lines of work. Nothing here knows of feeds."""
