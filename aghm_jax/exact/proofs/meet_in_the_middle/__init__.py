"""Meet in the middle: list two halves of the choices apart, and join them."""
