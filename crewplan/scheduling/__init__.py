"""The way from a network to a plan: the duty search as a column source, the methods, and the finished events."""
