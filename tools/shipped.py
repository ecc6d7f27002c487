"""Write the list of the files that the package ships for a study: `make shipped`."""

import json
import subprocess
from pathlib import Path

ROOT = Path(__file__).parents[1]
LIST = ROOT / "workflow/lib/rsvrg/cli/shipped.json"
PARTS = (
    "Makefile Snakefile config envs docs/cluster.md docs/protocol.md docs/replay.md docs/solve.md "
    "docs/scans.md docs/scan.png "
    "docs/spectrum.png docs/tomography.png docs/tutorial.md workflow/lib/rsvrg workflow/profiles "
    "workflow/report workflow/rules workflow/schemas workflow/scripts"
).split()


def listing() -> str:
    """A name that leaves the list is retired: only such files may an upgrade remove."""
    command = ["git", "ls-files", "-z", *PARTS]
    tracked = subprocess.run(command, cwd=ROOT, capture_output=True, check=True, text=True).stdout
    files, before = set(filter(None, tracked.split("\0"))), json.loads(LIST.read_bytes())
    retired = {*before["files"], *before["retired"]} - files
    return json.dumps({"files": sorted(files), "retired": sorted(retired)}, indent=1) + "\n"


if __name__ == "__main__":
    LIST.write_text(listing())
