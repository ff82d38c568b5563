"""From the text of a goal or a rule to its syntax, and back to a sentence."""
