"""Print the results folder of the study here, under a config file or "". The Makefile asks."""

import sys
from pathlib import Path

from rsvrg.config.load import load_config
from rsvrg.errors import InputError

if __name__ == "__main__":
    try:
        print(load_config(Path.cwd(), filter(None, sys.argv[1:]), {}).results_dir)
    except InputError as error:
        sys.exit(f"error: {error}")
