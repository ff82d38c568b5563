"""The command `aghm`.

Its flags, plan files, commands and all that they print are here. It may import any other folder, and none imports it.
It loads JAX only once the input is known to be good, and only if a search runs.
"""
