"""The report on one plan, to print and sign."""
