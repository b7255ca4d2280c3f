"""``python -m lifetest``: the same as the ``lifetest`` command."""

import sys

from .cli import main

if __name__ == "__main__":
    sys.exit(main())
