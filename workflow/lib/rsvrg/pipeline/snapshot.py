"""The code and data of a study, as they were when a run began."""

from collections.abc import Callable
from pathlib import Path

from rsvrg import plugins
from rsvrg.pipeline import sources
from rsvrg.pipeline.fingerprint import tie_bytecode_to_content

CODE_FOLDERS = (sources.LIBRARY, sources.SCRIPTS, "workflow/methods", "workflow/problems")


class Snapshot:
    """The checksum of each source, taken when it is first asked for.

    It starts with all of the study's code, and with the user's modules that are loaded.

    Parameters
    ----------
    root : Path
        The study's folder.
    is_made : callable
        Tells whether a job of the workflow writes the file at a path.

    Attributes
    ----------
    checksums : dict
        The checksums so far, by the name of the source.
    """

    def __init__(self, root: Path, is_made: Callable[[Path], bool]) -> None:
        self.checksums: sources.Checksums = {}
        self._root = root
        self._is_made = is_made

        code = plugins.users_files()
        for folder in CODE_FOLDERS:
            code += (root / folder).rglob("*.py")
        for path in code:
            tie_bytecode_to_content(path)
            self.add(sources.name_of(path, root))

    def add(self, name: str) -> None:
        """Take a source's checksum, unless that has been done."""
        if name in self.checksums:
            return
        present = sources.checksum_of(name, self._root)
        # A rule's output may be missing because it is temporary. Snakemake then decides on it.
        if present is not None or not self._is_made(sources.path_of(name, self._root)):
            self.checksums[name] = present

    def changed(self, recorded: sources.Checksums) -> list[str]:
        """The names of the sources that no longer have their recorded checksums."""
        names = []
        for name, recorded_checksum in recorded.items():
            self.add(name)
            if self.checksums.get(name, recorded_checksum) != recorded_checksum:
                names.append(name)
        return names

    def names_of(self, paths: set[Path]) -> set[str]:
        """The names that the files at these absolute paths can have as sources."""
        names = set()
        for path in paths:
            names.add(sources.name_of(path, self._root))
            names.add(sources.name_of(plugins.shown(path), self._root))
        return names

    def release(self, paths: set[Path]) -> None:
        """Forget the checksums of files that are about to be written."""
        for name in self.names_of(paths):
            self.checksums.pop(name, None)
