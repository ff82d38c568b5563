"""A front, a plan and the answers about it, as the sentences and tables that every output shares."""
