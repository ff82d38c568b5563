"""What the app keeps on disk: the user's files, cases and fronts."""
