import sys

from rsvrg.cli import main

sys.exit(main())
