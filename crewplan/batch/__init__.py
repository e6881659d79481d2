"""Pipelines of many builds and rosters: resumable, in local processes or on Dask."""
