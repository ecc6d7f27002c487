"""Lay out a study in a folder, with its own copy of the library, or bring one up to date."""

import hashlib
import json
import posixpath
import re
import tempfile
from itertools import count
from pathlib import Path

from rsvrg import plugins
from rsvrg.errors import InputError
from rsvrg.files.atomic import writing

PACKAGE, LIBRARY = Path(__file__).parents[1], "workflow/lib/rsvrg"
# The names of all files that we ship, and of those that earlier releases did. tools/shipped.py
# writes it, so that a file which merely lies in a clone is never taken for ours.
SHIPPED = Path(__file__).with_name("shipped.json")
# What we wrote, so that an upgrade can tell the user's edits. The first release left no record.
RECORD, FIRST_RECORD = "workflow/laid_out.json", Path(__file__).with_name("first_release.json")
FORMAT_VERSION = 1
OWN_CODE = "Your own {kind}s go here, one file each. See docs/tutorial.md.\n"


def lay_out_study(folder: Path) -> None:
    if (folder / LIBRARY).is_dir():
        raise InputError(
            f"{folder} is not an empty folder, but a study. Add --upgrade to update it."
        )
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder} exists and is not an empty folder. Name a new one.")
    files = _files()
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder) as draft:
        for name, content in (files | {RECORD: _record(files)}).items():
            Path(draft, name).parent.mkdir(parents=True, exist_ok=True)
            Path(draft, name).write_bytes(content)
        for finished in list(Path(draft).iterdir()):
            finished.rename(folder / finished.name)


def upgrade_study(folder: Path) -> list[str]:
    """Upgrade a study, and return a report. If this is cut short, a second call finishes it."""
    if not (folder / LIBRARY).is_dir():
        raise InputError(f"{folder} is no study: it has no {LIBRARY}. Name the study's folder.")
    if (folder / ".ci/run").exists():
        raise InputError(f"{folder} is a clone of the repository. Update it with git pull.")
    if (folder / LIBRARY).samefile(PACKAGE):
        raise InputError("this rsvrg is the study's own copy. Run a newer one, as pip installs it.")
    files, written = _files(), _written(folder)
    retired = written.keys() & json.loads(SHIPPED.read_bytes())["retired"]
    present = {
        name: (folder / name).read_bytes()
        for name in sorted(files.keys() | retired)
        if (folder / name).is_file()
    }
    configs = {name for name in present if re.fullmatch(r"config/.*\.yaml", name)}
    ours = {
        name for name in present.keys() - configs if _digest(present[name]) == written.get(name)
    }
    theirs = present.keys() - configs - ours
    changed = [n for n in files if n not in theirs | configs and present.get(n) != files[n]]
    obsolete = sorted(ours & retired)
    # A file of the user's stays. They need ours beside it only if ours has changed.
    disputed = [
        name
        for name in sorted(theirs - retired)
        if _digest(files[name]) not in (written.get(name), _digest(present[name]))
    ]
    aside = next(path for n in count(1) if not (path := folder / f"upgrade-{n}").exists())
    for name in disputed:
        _write(aside / name, files[name])
    for name in obsolete:
        (folder / name).unlink()
    for name in changed:
        _write(folder / name, files[name])
    _write(folder / RECORD, _record(files))
    for name in obsolete:
        for parent in (folder / name).parents:
            if parent.is_dir() and not parent.is_symlink() and not any(parent.iterdir()):
                parent.rmdir()
    if not (changed or obsolete or disputed or theirs & retired):
        return [f"{folder} is up to date."]
    return [
        f"Wrote {len(changed)} files and removed {len(obsolete)} that are no longer used.",
        *(f"Kept your {name}, which rsvrg no longer uses." for name in sorted(theirs & retired)),
        *(f"Kept your {name}. Merge {aside / name} into it before you run." for name in disputed),
    ]


def _written(folder: Path) -> dict[str, str]:
    path = folder / RECORD if (folder / RECORD).exists() else FIRST_RECORD
    try:
        record = json.loads(path.read_bytes())
        version, digests = record["format_version"], dict(record["files"])
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path} is damaged. Delete it, and upgrade again.") from error
    if version != FORMAT_VERSION:
        raise InputError(f"a later rsvrg laid out {folder}. Install that one, or a newer.")
    return digests


def _files() -> dict[str, bytes]:
    # A wheel carries the workflow inside the package; a checkout has it around the package.
    source = PACKAGE / "_study" if (PACKAGE / "_study").is_dir() else PACKAGE.parents[2]
    files = {}
    for name in json.loads(SHIPPED.read_bytes())["files"]:
        inside = name.startswith(LIBRARY)
        files[name] = (PACKAGE / name[len(LIBRARY) + 1 :] if inside else source / name).read_bytes()
    for kind in plugins.BUILT_IN:
        files[f"workflow/{kind}s/README"] = OWN_CODE.format(kind=kind).encode()
    pages = (name for name in files if name.endswith(".md"))
    return files | {name: _without_dead_links(name, files) for name in pages}


def _without_dead_links(page: str, files: dict[str, bytes]) -> bytes:
    """A page of the manual, with plain text for each link to a file that a study lacks."""

    def link(match: re.Match[str]) -> str:
        target = posixpath.normpath(posixpath.join(posixpath.dirname(page), match[2]))
        return match[0] if target in files else match[1]

    return re.sub(r"\[([^][]+)\]\(([\w./-]+)(#[\w-]+)?\)", link, files[page].decode()).encode()


def _record(files: dict[str, bytes]) -> bytes:
    digests = {name: _digest(content) for name, content in sorted(files.items())}
    return json.dumps({"format_version": FORMAT_VERSION, "files": digests}, indent=1).encode()


def _digest(content: bytes) -> str:
    """A digest that ignores line ends, which git changes on Windows."""
    return hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()[:16]


def _write(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with writing(path) as file:
        file.write(content)
