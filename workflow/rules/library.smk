# Make the study's library importable. Nothing of it may be imported before this file.

import filecmp
import os
import shlex
import sys
from importlib.util import find_spec
from pathlib import Path

ROOT = Path(str(workflow.current_basedir)).parents[1]
LIBRARY = ROOT / "workflow/lib/rsvrg"


def stop(message):
    """End the run with one line. While jobs run, Snakemake would drop a message of sys.exit."""
    print(f"error: {message}", file=sys.stderr)
    sys.exit(1)


def has_our_code(package):
    """Whether a copy of the library has the same Python files as this study's."""
    names = [path.relative_to(LIBRARY) for path in LIBRARY.rglob("*.py")]
    equal_names = filecmp.cmpfiles(LIBRARY, package, names, shallow=False)[0]
    return equal_names == names


if not LIBRARY.is_dir():
    stop(
        "rsvrg needs its whole folder on this machine, so a URL cannot serve as its Snakefile. "
        "Make a folder by 'rsvrg init', or clone one, and give the path of its workflow/Snakefile."
    )

missing = [name for name in ("numpy", "scipy", "numba") if not find_spec(name)]
if missing:
    stop(f"planning the study needs {', '.join(missing)}. Install rsvrg beside Snakemake.")

# An outer workflow, or a study from another folder, may have imported a copy already.
if "rsvrg" in sys.modules:
    loaded = Path(sys.modules["rsvrg"].__file__).parent
    if not (loaded.samefile(LIBRARY) or has_our_code(loaded)):
        stop(
            f"this workflow has imported the rsvrg in {loaded}, which differs from the one in "
            f"{LIBRARY}. Make them the same, as by 'rsvrg init --upgrade'."
        )
else:
    # This study's own library goes ahead of any installed rsvrg.
    sys.path.insert(0, str(LIBRARY.parent))

# Snakemake puts the interpreter's path into shell commands unquoted. If that path needs quotes,
# give it only the program's name, and let the shell find that on PATH.
if os.name == "posix" and shlex.quote(sys.executable) != sys.executable:
    python_folder, python_name = os.path.split(sys.executable)
    sys.executable = python_name
    os.environ.update(PATH=os.pathsep.join([python_folder, *os.get_exec_path()]))
