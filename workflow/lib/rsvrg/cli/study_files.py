"""The files that make up a study, and the record of those that were laid out in a folder.

A file is named by its path within the study. The record holds a digest of each file as we wrote
it, so that an upgrade can tell which ones the user has edited.
"""

import hashlib
import json
import posixpath
import re
from pathlib import Path

from rsvrg import plugins
from rsvrg.errors import InputError
from rsvrg.pipeline.sources import LIBRARY

Files = dict[str, bytes]  # the content of each file, by name

PACKAGE = Path(__file__).parents[1]
# This lists the files that we ship, and those that only earlier releases did. tools/shipped.py
# writes it, so that a file which merely lies in a clone is never taken for ours.
SHIPPED = Path(__file__).with_name("shipped.json")

RECORD = "workflow/laid_out.json"
RECORD_VERSION = 1
# The first release wrote no record, so we keep the one that it would have written.
FIRST_RELEASE_RECORD = Path(__file__).with_name("first_release.json")

_PLUGIN_README = "Your own {kind}s go here, one file each. See docs/tutorial.md.\n"
_LOCAL_LINK = r"\[(?P<text>[^][]+)\]\((?P<target>[\w./-]+)(#[\w-]+)?\)"  # [text](target#anchor)
_DIGEST_LENGTH = 16


def shipped_files() -> Files:
    """Read all files of a new study, except for its record."""
    # A wheel has the workflow inside the package, whereas a checkout has it around the package.
    root = PACKAGE / "_study"
    if not root.is_dir():
        root = PACKAGE.parents[2]

    files = {}
    for name in json.loads(SHIPPED.read_bytes())["files"]:
        if name.startswith(LIBRARY):
            path = PACKAGE / name.removeprefix(f"{LIBRARY}/")
        else:
            path = root / name
        files[name] = path.read_bytes()

    for kind in plugins.BUILT_IN:
        files[f"workflow/{kind}s/README"] = _PLUGIN_README.format(kind=kind).encode()
    for name in files:
        if name.endswith(".md"):
            files[name] = _without_dead_links(name, files)
    return files


def retired_names() -> set[str]:
    """Name the files that an earlier release shipped, and that this one does not."""
    return set(json.loads(SHIPPED.read_bytes())["retired"])


def encode_record(files: Files) -> bytes:
    """Return the content of the record for a study with these files."""
    digests = {name: digest(content) for name, content in sorted(files.items())}
    record = {"format_version": RECORD_VERSION, "files": digests}
    return json.dumps(record, indent=1).encode()


def read_record(folder: Path) -> dict[str, str]:
    """Read the digest of each file as it was last laid out in `folder`, by name."""
    path = folder / RECORD
    if not path.exists():
        path = FIRST_RELEASE_RECORD

    try:
        record = json.loads(path.read_bytes())
        version = record["format_version"]
        digests = dict(record["files"])
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path} is damaged. Delete it, and upgrade again.") from error
    if version != RECORD_VERSION:
        raise InputError(f"a later rsvrg laid out {folder}. Install that one, or a newer.")
    return digests


def digest(content: bytes) -> str:
    """Compute a digest that ignores the kind of line ends, which git changes on Windows."""
    normalized = content.replace(b"\r\n", b"\n")
    return hashlib.sha256(normalized).hexdigest()[:_DIGEST_LENGTH]


def _without_dead_links(page: str, files: Files) -> bytes:
    """Return a page of the manual, with plain text for each link to a file that a study lacks."""
    folder = posixpath.dirname(page)

    def link_or_text(link: re.Match[str]) -> str:
        target = posixpath.normpath(posixpath.join(folder, link["target"]))
        return link.group() if target in files else link["text"]

    return re.sub(_LOCAL_LINK, link_or_text, files[page].decode()).encode()
