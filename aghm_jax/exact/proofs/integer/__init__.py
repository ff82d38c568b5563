"""Integer programming: our own branch and bound, whose bounds are checked, and HiGHS."""
