"""From syntax to measures and rules over a table's lines."""
