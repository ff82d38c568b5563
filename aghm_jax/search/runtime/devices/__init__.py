"""Which devices and hosts a search runs on, and whether it fits their memory."""
