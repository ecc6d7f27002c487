"""Find problems and methods by file name, in the library and in the user's study."""

import sys
import sysconfig
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module, util
from pathlib import Path
from types import ModuleType

from rsvrg.concurrency import LOADING
from rsvrg.errors import InputError, unknown

PACKAGE = Path(__file__).parent
BUILT_IN = {
    "method": "cgls kaczmarz landweber rsvrg rsvrg_star sgd svrg svrg_discrepancy tikhonov tsvd",
    "problem": "baart deriv2 foxgood gravity heat phillips shaw tomography",
}
_SHARED = ("contract", "probe")  # modules in methods/ that define no method
_chosen_study: list[Path] = []
_users_modules: dict[str, tuple[Path, bytes | None]] = {}  # with the source that each ran


def use_study(root: Path) -> None:
    """Choose the study to search, since a job's working directory may lie elsewhere."""
    _chosen_study[:] = [root]


def study() -> Path | None:
    """The study that was chosen, or else the one around the working directory or this library."""
    around = [Path.cwd(), *Path.cwd().parents, *PACKAGE.parents[2:3]]
    return next((f for f in _chosen_study or around if (f / "workflow/lib/rsvrg").is_dir()), None)


def files(kind: str) -> dict[str, Path]:
    """The file of each problem or each method, by name. `kind` is "problem" or "method"."""
    found = _listed(PACKAGE / f"{kind}s")
    if root := study():
        found = _listed(root / f"workflow/lib/rsvrg/{kind}s") | found
        for name, path in _listed(root / f"workflow/{kind}s").items():
            if twin := next((p for n, p in found.items() if n.lower() == name.lower()), None):
                raise InputError(f"{shown(path)} has the name of {shown(twin)}. Rename it.")
            found[name] = path
    return dict(sorted(found.items()))


def names(kind: str) -> list[str]:
    return list(files(kind))


def file_of(kind: str, name: str) -> Path:
    """The file of a problem or a method, whose name may be in any letter case."""
    spellings = {known.lower(): path for known, path in files(kind).items()}
    if str(name).lower() not in spellings:
        raise InputError(f"{unknown(kind, name, spellings)} Your own go in workflow/{kind}s.")
    return spellings[name.lower()]


def load(kind: str, name: str) -> ModuleType:
    return load_file(kind, file_of(kind, name))


def load_file(kind: str, path: Path) -> ModuleType:
    """Import a file as a member of the package of its kind, so that it finds its neighbours."""
    with LOADING:  # another thread must not find the module half run
        return _imported(kind, path)


def _imported(kind: str, path: Path) -> ModuleType:
    package, path = import_module(f"rsvrg.{kind}s"), path.absolute()
    entry = path.parent if path.stem == "__init__" else path
    name = f"{package.__name__}.{entry.stem}"
    if is_built_in(path):
        return import_module(name)
    if entry.parent != PACKAGE / f"{kind}s":
        name += "_own" * (PACKAGE / f"{kind}s" / entry.name).exists()
        package.__path__[1:] = [str(entry.parent)]
        sys.path += {str(entry.parent)} - set(sys.path)
    if root := study():
        sys.path += {str(root)} - set(sys.path)
    _forget_if_edited()
    if getattr(sys.modules.get(name), "__file__", None) != str(path):
        _run(name, path)
    return sys.modules[name]


def _run(name: str, path: Path) -> None:
    spec, before = util.spec_from_file_location(name, path), set(sys.modules) - {name}
    assert spec
    sys.modules[name] = module = util.module_from_spec(spec)
    try:
        with blaming(path):  # from the source: bytecode can outlive an edit within the second
            exec(compile(path.read_bytes(), path, "exec", dont_inherit=True), vars(module))
    except InputError:
        del sys.modules[name]
        raise
    finally:
        for new in sys.modules.keys() - before:
            if (file := getattr(sys.modules[new], "__file__", None)) and is_users(Path(file)):
                _users_modules[new] = Path(file), _source(Path(file))


def _forget_if_edited() -> None:
    """After an edit to a user's file, have all their files run again: they import each other."""
    edited = [path for path, source in _users_modules.values() if _source(path) != source]
    for path in edited:
        with suppress(OSError):
            Path(util.cache_from_source(path)).unlink()
    while edited and _users_modules:
        name = _users_modules.popitem()[0]
        module, (parent, _, last) = sys.modules.pop(name, None), name.rpartition(".")
        if module and getattr(sys.modules.get(parent), last, None) is module:
            delattr(sys.modules[parent], last)


def _source(path: Path) -> bytes | None:
    return path.read_bytes() if path.is_file() else None


def is_built_in(path: Path) -> bool:
    kind = path.parent.name.removesuffix("s")
    return path.parent.parent == PACKAGE and path.stem in BUILT_IN.get(kind, "").split()


def is_users(path: Path) -> bool:
    """Whether a file is the user's: neither part of this library nor of an installed one."""
    if path.parent in (PACKAGE / "methods", PACKAGE / "problems"):
        return not is_built_in(path) and path.stem not in (
            "__init__",
            "_dealing",
            "_grid",
            *_SHARED,
        )
    installed = (Path(sysconfig.get_path(key)) for key in ("stdlib", "purelib", "platlib"))
    ours = any(path.is_relative_to(folder) for folder in (PACKAGE, *installed))
    return not ours and "site-packages" not in path.parts and path.is_file()


@contextmanager
def blaming(path: Path | str) -> Iterator[None]:
    """Turn a failure in the user's code into one line that points at it."""
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        places = [(Path(frame.filename), frame.lineno) for frame in frames]
        if isinstance(error, SyntaxError) and error.filename:
            places.append((Path(error.filename), error.lineno))
        lines = [f"{shown(file)}, line {line}" for file, line in places if is_users(file)]
        cause = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
        where = lines[-1] if lines else shown(path)
        raise InputError(f"{where}: {cause}{getattr(error, 'msg', error)}") from error


def shown(path: Path | str) -> str:
    inside = Path(path).is_relative_to(Path.cwd())
    return str(Path(path).relative_to(Path.cwd()) if inside else path)


def _listed(folder: Path) -> dict[str, Path]:
    paths = [*folder.glob("*/__init__.py"), *folder.glob("*.py")]
    named = {p.stem if p.parent == folder else p.parent.name: p for p in paths}
    hidden = _SHARED if folder.parent.name == "rsvrg" else ()
    return {
        name: path for name, path in named.items() if name[0] not in "_." and name not in hidden
    }
