"""Problems from numbers alone: dense arrays, sparse matrices, or a seed."""
