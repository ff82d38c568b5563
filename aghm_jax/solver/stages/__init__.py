"""The stages of the pipeline. Each does one thing to a `Run`, and returns its outcomes if that ends it."""
