"""Put into the wheel what `rsvrg init` lays out beside the library: the listed files, no others."""

import json
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

LIBRARY = "workflow/lib/rsvrg"


class ShippedFiles(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        listed = json.loads(Path(self.root, LIBRARY, "cli/shipped.json").read_bytes())["files"]
        build_data["force_include"] |= {
            name: f"rsvrg/_study/{name}"
            for name in listed
            if version != "editable" and not name.startswith(LIBRARY)
        }
