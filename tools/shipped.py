"""Write the list of the files that the package ships for a study: `make shipped`.

The list also keeps the *retired* names, which an earlier release shipped and this one does not.
They are the only files that `rsvrg init --upgrade` may remove.
"""

import json
import subprocess
from pathlib import Path

ROOT = Path(__file__).parents[1]
LIST = ROOT / "workflow/lib/rsvrg/cli/shipped.json"
# A study gets these files, and all that git tracks in these folders.
PARTS = (
    "Makefile",
    "Snakefile",
    "config",
    "envs",
    "docs/cluster.md",
    "docs/comparing.md",
    "docs/comparison.png",
    "docs/module.md",
    "docs/protocol.md",
    "docs/replay.md",
    "docs/scan.png",
    "docs/scans.md",
    "docs/solve.md",
    "docs/spectrum.png",
    "docs/tomography.png",
    "docs/tutorial.md",
    "workflow/Snakefile",
    "workflow/lib/rsvrg",
    "workflow/profiles",
    "workflow/report",
    "workflow/rules",
    "workflow/schemas",
    "workflow/scripts",
)


def listing() -> str:
    """Return the up-to-date text of the list."""
    files = _tracked_files()
    previous = json.loads(LIST.read_bytes())
    ever_shipped = {*previous["files"], *previous["retired"]}
    retired = ever_shipped - files
    return json.dumps({"files": sorted(files), "retired": sorted(retired)}, indent=1) + "\n"


def _tracked_files() -> set[str]:
    command = ["git", "ls-files", "-z", *PARTS]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, check=True, text=True)
    return {name for name in result.stdout.split("\0") if name}


if __name__ == "__main__":
    LIST.write_text(listing())
