"""`rsvrg init --upgrade`: bring a study up to this release, and keep all that is the user's."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from rsvrg.cli.study_files import (
    LIBRARY,
    PACKAGE,
    RECORD,
    Files,
    digest,
    encode_record,
    read_record,
    retired_names,
    shipped_files,
)
from rsvrg.errors import InputError
from rsvrg.files.atomic import writing

SNAKEFILE = "Snakefile"  # Users add their own rules at its end.


@dataclass
class _Changes:
    """The names of the files that an upgrade must act on or mention."""

    to_write: list[str] = field(default_factory=list)  # missing, or outdated and not edited
    to_remove: list[str] = field(default_factory=list)  # retired, and not edited
    to_extend: Files = field(default_factory=dict)  # outdated, with what the user has appended
    to_merge: list[str] = field(default_factory=list)  # changed both by the user and by us
    kept_unused: list[str] = field(default_factory=list)  # retired, but edited by the user


def upgrade_study(folder: Path) -> list[str]:
    """Upgrade a study. If this is cut short, a second call finishes it.

    The config files and any file that the user has edited stay as they are. If we have changed an
    edited file too, our new version goes into a folder upgrade-N, for the user to merge. Only
    rules that were appended to the Snakefile are carried over without that.

    Parameters
    ----------
    folder : Path
        The study's folder.

    Returns
    -------
    list of str
        The lines of a report for the user.
    """
    _check_is_upgradable(folder)
    files = shipped_files()
    changes = _find_changes(folder, files, recorded=read_record(folder))
    merge_folder = _unused_merge_folder(folder)

    for name in changes.to_merge:
        _write(merge_folder / name, files[name])
    for name, addition in changes.to_extend.items():
        _write(folder / name, files[name] + addition)
    for name in changes.to_remove:
        (folder / name).unlink()
    for name in changes.to_write:
        _write(folder / name, files[name])
    # The record follows the files, since a second call needs the old one to find what is left.
    _write(folder / RECORD, encode_record(files))

    for name in changes.to_remove:
        _remove_empty_parents(folder / name)
    return _report(changes, folder, merge_folder)


def _check_is_upgradable(folder: Path) -> None:
    if not (folder / LIBRARY).is_dir():
        raise InputError(f"{folder} is no study: it has no {LIBRARY}. Name the study's folder.")
    if (folder / ".ci/run").exists():
        raise InputError(f"{folder} is a clone of the repository. Update it with git pull.")
    if (folder / LIBRARY).samefile(PACKAGE):
        raise InputError("this rsvrg is the study's own copy. Run a newer one, as pip installs it.")


def _find_changes(folder: Path, files: Files, recorded: dict[str, str]) -> _Changes:
    """Compare the study with the new `files`, and with the digests of those last laid out."""
    changes = _Changes()
    for name, new_content in files.items():
        if not (folder / name).is_file():
            changes.to_write.append(name)
            continue
        content = (folder / name).read_bytes()
        if _is_config(name) or content == new_content:
            continue

        is_unedited = digest(content) == recorded.get(name)
        if is_unedited:
            changes.to_write.append(name)
        elif digest(new_content) not in (recorded.get(name), digest(content)):
            addition = _appended(content, recorded.get(name)) if name == SNAKEFILE else None
            if addition is not None:
                changes.to_extend[name] = addition
            elif not (name == SNAKEFILE and content.startswith(new_content)):
                changes.to_merge.append(name)
    changes.to_merge.sort()

    # An old record may name files that were never ours, so a name must also be known as retired.
    for name in sorted(recorded.keys() & retired_names()):
        if _is_config(name) or not (folder / name).is_file():
            continue
        is_unedited = digest((folder / name).read_bytes()) == recorded[name]
        if is_unedited:
            changes.to_remove.append(name)
        else:
            changes.kept_unused.append(name)
    return changes


def _appended(content: bytes, original_digest: str | None) -> bytes | None:
    """What follows the original text in a file, or None if the file does not begin with that."""
    lines = content.splitlines(keepends=True)
    for count in range(len(lines)):
        if digest(b"".join(lines[:count])) == original_digest:
            return b"".join(lines[count:])
    return None


def _is_config(name: str) -> bool:
    return re.fullmatch(r"config/.*\.yaml", name) is not None


def _unused_merge_folder(folder: Path) -> Path:
    number = 1
    while (folder / f"upgrade-{number}").exists():
        number += 1
    return folder / f"upgrade-{number}"


def _write(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with writing(path) as file:
        file.write(content)


def _remove_empty_parents(path: Path) -> None:
    for parent in path.parents:
        if parent.is_dir() and not parent.is_symlink() and not any(parent.iterdir()):
            parent.rmdir()


def _report(changes: _Changes, folder: Path, merge_folder: Path) -> list[str]:
    if not any(vars(changes).values()):
        return [f"{folder} is up to date."]

    written = len(changes.to_write)
    removed = len(changes.to_remove)
    lines = [f"Wrote {written} files and removed {removed} that are no longer used."]
    for name in changes.to_extend:
        lines.append(f"Renewed {name}, and kept what you had added at its end.")
    for name in changes.kept_unused:
        lines.append(f"Kept your {name}, which rsvrg no longer uses.")
    for name in changes.to_merge:
        lines.append(f"Kept your {name}. Merge {merge_folder / name} into it before you run.")
    return lines
