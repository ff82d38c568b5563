import sys

from aghm_jax.cli.main import main

sys.exit(main())
