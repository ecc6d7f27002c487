"""Print the results folder of the study here, under a config file or "". The Makefile asks."""

import sys
from pathlib import Path

from rsvrg.errors import InputError
from rsvrg.study.config import load_config

if __name__ == "__main__":
    try:
        print(load_config(Path.cwd(), filter(None, sys.argv[1:]), {}).results_dir)
    except InputError as error:
        sys.exit(f"error: {error}")
