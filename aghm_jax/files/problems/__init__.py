"""The kinds of file that hold a problem: tables, benchmark instances and models."""
