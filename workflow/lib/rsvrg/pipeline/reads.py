"""Note the code and data that a job reads, as a compiler does in its dependency file.

Python announces each file that it opens, and each folder that it lists, to an audit hook (PEP 578).
We keep the modules of the study and of the user, and whatever the user's code opens. The hook does
not see what C code or another process opens, so `named_files` looks for those.
"""

import os
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from importlib import util
from pathlib import Path
from types import FrameType
from typing import Any, Literal

from rsvrg import plugins
from rsvrg.errors import changed_error
from rsvrg.pipeline import sources
from rsvrg.pipeline.fingerprint import is_housekeeping, listing_checksum, tie_bytecode_to_content

READ_EVENT = "rsvrg.read"  # Our own audit event, for a file that C code is about to open.

Reader = Literal["user", "library", "importer"]

# Opening a file with one of these flags discards or never sees its earlier content.
WRITING_FLAGS = os.O_WRONLY | os.O_TRUNC | os.O_EXCL
SYSTEM_FOLDERS = ("/dev/", "/proc/", "/sys/")
IMPORT_SYSTEM = "<frozen importlib"
# These modules open whatever their caller names, so the caller counts as the reader.
FILE_READERS = f"{plugins.PACKAGE / 'files'}{os.sep}"
LIBRARY = f"{plugins.PACKAGE}{os.sep}"
PLUGIN_FOLDERS = tuple(f"{LIBRARY}{kind}s{os.sep}" for kind in plugins.BUILT_IN)


class Reads:
    """What this process reads from now on. Make only one, since Python never removes a hook.

    Parameters
    ----------
    root : Path
        The study's folder.
    """

    def __init__(self, root: Path) -> None:
        self._root = root
        self._working_directory = Path.cwd()
        self._opened: set[str] = set()  # by any code
        # How each source stood when it was first read, by its name.
        self._states: dict[str, object] = {}
        self._written: set[Path] = set()
        self._ignored: list[str] = []
        self._unlisted = list(SYSTEM_FOLDERS)
        self._imports: dict[str, Path] = {}  # the user's file that first imported each name
        self._modules_before = set(sys.modules)
        self._thread = threading.local()
        self._is_listening = True
        self._handlers: dict[str, Callable[..., None]] = {
            READ_EVENT: self._on_announced,
            "open": self._on_open,
            "os.listdir": self._on_listing,
            "os.scandir": self._on_listing,
            "os.mkdir": self._on_mkdir,
            "os.remove": self._on_remove,
            "os.rename": self._on_rename,
            "import": self._on_import,
        }
        self._note_modules()
        sys.addaudithook(self._on_event)

    def note(self, path: str | Path, is_folder: bool = False) -> None:
        """Count a file or a folder as read from now on, even if it does not exist."""
        name = self._name_of(path)
        if is_folder:
            name = sources.with_slash(name)
        if name not in self._states:
            self._states[name] = self._state_of(name)

    def ignore(self, folder: Path) -> None:
        """Leave out all that lies in a folder, such as a cache."""
        self._ignored.append(sources.with_slash(folder.absolute()))

    def ignore_listings(self, folder: Path) -> None:
        """Leave out the names in a folder and below it, but not the content of its files."""
        self._unlisted.append(sources.with_slash(folder.absolute()))

    def stop(self) -> None:
        """Stop listening, and add the modules that were loaded or looked for in vain."""
        self._is_listening = False
        self._note_modules()
        # The user's code may take another path once such a module exists.
        for name, importer in self._imports.items():
            if name not in sys.modules:
                self.note(importer.with_name(f"{name}.py"))
                self.note(self._root / f"{name}.py")

    def has_opened(self, path: str) -> bool:
        """Whether any code has opened the file by this path, in order to read it."""
        return os.path.normpath(path) in self._opened

    def users_code(self) -> list[Path]:
        """The user's files of Python code among the sources."""
        paths = [self._path_of(name) for name in self._states]
        code = [path for path in paths if path.suffix == ".py" and _is_users_code(str(path))]
        return [path for path in code if path.parent != self._root / sources.SCRIPTS]

    def new_modules(self) -> set[str]:
        """The top-level names of the modules that were loaded while it listened."""
        return {name.partition(".")[0] for name in sys.modules.keys() - self._modules_before}

    def checksums(self) -> sources.Checksums:
        """The checksum of each source.

        Raises
        ------
        InputError
            If one has changed since it was read, even if it has its old content again.
        """
        checksums = {}
        for name, state in sorted(self._states.items()):
            if self._is_left_out(self._path_of(name)):
                continue
            checksums[name] = sources.checksum_of(name, self._root)
            if self._state_of(name) != state:
                raise changed_error(sources.shown(name, self._root))
        return checksums

    def _name_of(self, path: str | Path) -> str:
        if Path.cwd() != self._working_directory:  # The user's code has gone to another folder.
            path = Path(path).absolute()
        return sources.name_of(path, self._root, self._working_directory)

    def _path_of(self, name: str) -> Path:
        return self._working_directory / sources.path_of(name, self._root)

    def _is_left_out(self, path: Path) -> bool:
        """What the job itself wrote is a product of its other sources."""
        return path in self._written or sources.with_slash(path).startswith(tuple(self._ignored))

    def _state_of(self, name: str) -> object:
        """A value that any change to a source changes. No program can set a file's ctime back."""
        if name.endswith("/"):
            return listing_checksum(self._path_of(name))
        try:
            status = self._path_of(name).stat()
        except OSError:
            return None
        return status.st_ino, status.st_size, status.st_ctime_ns

    def _note_modules(self) -> None:
        for module in list(sys.modules.values()):
            # A lazy module would load itself for `getattr`.
            file = getattr(module, "__dict__", {}).get("__file__")
            if isinstance(file, str) and (file.startswith(LIBRARY) or _is_users_code(file)):
                self.note(file)

    def _on_event(self, event: str, arguments: tuple[Any, ...]) -> None:
        handler = self._handlers.get(event)
        if handler is None or not self._is_listening:
            return
        if getattr(self._thread, "is_handling", False):  # A handler opens files too.
            return

        subject, *details = arguments
        if isinstance(subject, int):  # The file of a descriptor was announced when it was opened.
            return
        self._thread.is_handling = True
        try:
            handler(os.fsdecode(subject or "."), *details, caller=sys._getframe().f_back)
        finally:
            self._thread.is_handling = False

    def _on_announced(self, path: str, caller: FrameType | None) -> None:
        self.note(path)

    def _on_open(self, path: str, _mode: Any, flags: int, caller: FrameType | None) -> None:
        if flags & WRITING_FLAGS:
            self._note_written(path)
            return
        self._opened.add(os.path.normpath(path))
        if plugins.is_installed(path) or path.startswith(SYSTEM_FOLDERS):
            return

        if "__pycache__" in path:
            self._on_bytecode(path)
        elif path.startswith(LIBRARY):
            self.note(path)
        elif _is_import_system(caller) or _reader(caller) == "user":
            self._note_unless_special(Path(path))

    def _on_bytecode(self, path: str) -> None:
        try:
            source = util.source_from_cache(path)
        except ValueError:  # It is some other file in that folder.
            return
        self.note(source)
        # The planner has seen to the library's bytecode.
        if not source.startswith(LIBRARY) and not tie_bytecode_to_content(Path(source)):
            raise OSError("this bytecode may be outdated")  # Python then compiles the source.

    def _note_unless_special(self, path: Path) -> None:
        """A pipe or a device has no content that could be read twice."""
        with suppress(OSError, ValueError):  # The call that was announced will report these.
            if path.is_file() or not path.exists():
                self.note(path)

    def _on_listing(self, path: str, caller: FrameType | None) -> None:
        if plugins.is_installed(path) or _reader(caller) != "user":
            return
        is_unlisted = sources.with_slash(Path(path).absolute()).startswith(tuple(self._unlisted))
        if not is_unlisted and not _is_in_housekeeping(self._name_of(path)):
            self.note(path, is_folder=True)

    def _on_mkdir(self, path: str, *_: Any, caller: FrameType | None) -> None:
        if _reader(caller) == "user" and not os.path.lexists(path):
            self.ignore(Path(path))

    def _note_written(self, path: str) -> None:
        """A file stays a source if the job has read what it held before."""
        if self._states.get(self._name_of(path)) is None:
            self._written.add(Path(path).absolute())

    def _on_remove(self, path: str, folder_descriptor: int, caller: FrameType | None) -> None:
        """A file that the job reads and then removes was its own, as from a program that it ran."""
        if folder_descriptor < 0:  # Otherwise the path does not start from the working directory.
            self._written.add(Path(path).absolute())

    def _on_rename(self, path: str, target: Any, *_: Any, caller: FrameType | None) -> None:
        self._written.add(Path(path).absolute())
        self._note_written(os.fsdecode(target))

    def _on_import(self, name: str, *_: Any, caller: FrameType | None) -> None:
        if caller is None or "." in name:
            return
        importer = caller.f_code.co_filename
        if _is_users_code(importer):
            self._imports.setdefault(name, Path(importer))


def _is_users_code(file: str) -> bool:
    """As `plugins.is_users`, but quick for the many files that are ours or installed."""
    is_ours = file.startswith(LIBRARY) and not file.startswith(PLUGIN_FOLDERS)
    return not is_ours and not plugins.is_installed(file) and plugins.is_users(Path(file))


def _is_in_housekeeping(name: str) -> bool:
    """Whether a folder is a hidden one of the study or the working directory, or lies in one."""
    folders = [part for part in Path(name).parts if part != ".."]
    return not Path(name).is_absolute() and any(map(is_housekeeping, folders))


def _is_import_system(frame: FrameType | None) -> bool:
    return frame is not None and frame.f_code.co_filename.startswith(IMPORT_SYSTEM)


def _reader(frame: FrameType | None) -> Reader:
    """On whose behalf a call is made. Installed packages, such as NumPy, act for their caller."""
    while frame is not None:
        if _is_import_system(frame):
            return "importer"
        file = frame.f_code.co_filename
        acts_for_caller = file.startswith(("<", FILE_READERS)) or plugins.is_installed(file)
        if not acts_for_caller:
            return "user" if _is_users_code(file) else "library"
        frame = frame.f_back
    return "user"  # Only a user's code starts threads that read files.
