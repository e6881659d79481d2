"""Bus driver duties and weekly rosters from a GTFS feed."""

__version__ = "0.1.0"
