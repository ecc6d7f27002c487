"""Let `python -m rsvrg` stand for the command `rsvrg`."""

import sys

from rsvrg.cli import main

sys.exit(main())
