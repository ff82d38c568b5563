"""The paper's local search: drop one item and add another."""
