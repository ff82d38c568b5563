"""The local searches, one in each folder. `choice.py` says which runs."""
