"""The result, its file format, and the checker."""
