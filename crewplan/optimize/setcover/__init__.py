"""The methods of `solve`, for a covering or partitioning problem whose columns are all given."""
