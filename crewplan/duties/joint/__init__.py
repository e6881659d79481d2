"""Pricing of duties whose buses have no blocks yet."""
