"""The pure algorithm: `init`, `step`, their state, and what they ask of a model and of a local search."""
