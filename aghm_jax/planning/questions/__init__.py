"""Questions about a result. Each states small problems of its own, and solves them exactly."""
