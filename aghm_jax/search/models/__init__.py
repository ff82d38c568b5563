"""Each kind of problem as the arrays and kernels that a generation runs on."""
