import sys

from humbench.cli import main

sys.exit(main())
