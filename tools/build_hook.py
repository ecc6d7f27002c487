"""Add to the wheel the files that `rsvrg init` lays out beside the library.

Only the files that cli/shipped.json lists are added, so that a stray file in a clone stays out.
"""

import json
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

LIBRARY = "workflow/lib/rsvrg"


class ShippedFiles(BuildHookInterface):
    """Hatch's hook, which copies the files of a study to rsvrg/_study in the wheel."""

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":
            return  # An editable install reads the files from the checkout.

        listing = json.loads(Path(self.root, LIBRARY, "cli/shipped.json").read_bytes())
        for name in listing["files"]:
            if not name.startswith(LIBRARY):  # The library is in the wheel already.
                build_data["force_include"][name] = f"rsvrg/_study/{name}"
