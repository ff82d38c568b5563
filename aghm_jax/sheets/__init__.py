"""From a sheet as people save it, and goals and rules as they type them, to a problem.

`tables/` finds the items and their numbers, and `language/` reads goals and rules against them. What could be meant in
two ways becomes a doubt. It may import only `model`, and never JAX.
"""
