"""The plain records that all other folders share, and the exact arithmetic on them.

A problem as it is stated, its measures and its integer rows are here, with the options, a run's job and front, the
quality indicators and the errors. It imports no other folder, and never JAX.
"""
