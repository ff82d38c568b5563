"""From the files that a user gives to a model that can be solved."""
