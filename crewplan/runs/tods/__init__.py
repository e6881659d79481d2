"""Reads the runs of a TODS package as a plan, so that an agency can audit the duties that it works today."""
