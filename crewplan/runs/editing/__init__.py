"""Duties as sets of tasks, which can be changed and judged one at a time, without the search."""
