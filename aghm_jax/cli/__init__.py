"""The command line. JAX loads only once the input is known to be good."""
