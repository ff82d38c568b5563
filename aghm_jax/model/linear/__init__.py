"""Integer rows, and the instance that the solvers read."""
