"""Rows, columns and costs. Nothing here knows about buses."""
