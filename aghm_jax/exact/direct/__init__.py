"""Methods that find the whole front in one pass, at a cost known beforehand."""
