"""List every plan near the LP's bound, one direction at a time, by meeting in the middle."""
