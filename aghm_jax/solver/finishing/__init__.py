"""From what a method returned to a front: checked, thinned, bounded and sorted."""
