"""What is read from disk, and what is kept there.

Problems, results and checkpoints are here, with the rules that no file is half written or replaced unasked.
docs/formats.md describes the formats. It may import `sheets` and `model`, and never JAX.
"""
