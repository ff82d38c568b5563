"""Fronts and plans as XLSX workbooks."""
