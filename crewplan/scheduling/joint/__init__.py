"""Chooses blocks and duties together. docs/joint.md describes the method."""
