"""The pure algorithm: `init`, `step` and the two local searches."""
