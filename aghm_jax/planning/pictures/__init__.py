"""Fronts and studies as pictures, drawn by matplotlib."""
