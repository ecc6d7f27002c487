"""Methods, one file each. A file defines one subclass of `Method`, and its name is the method's.

`_method` has the base class, and `_stochastic_method` the one for methods that are made of parts.
`contract` calls a method, and `probe` tries out a user's. This module finds and loads them.
"""

import inspect
from collections.abc import Mapping
from pathlib import Path
from types import ModuleType
from typing import Any, get_args

from rsvrg import plugins
from rsvrg.errors import InputError, unknown
from rsvrg.methods._method import DIVERGED, Method, Stop, Task, require

__all__ = [
    "DIVERGED",
    "Method",
    "Stop",
    "Task",
    "is_user_defined",
    "load_method",
    "method_class",
    "require",
    "source_of",
]

FLAGS = ("stochastic", "linear", "truncated", "takes_sparse", "needs_rows", "quick")


def load_method(method: Any, values: Mapping[str, Any] | None = None) -> Method:
    """Make a method, and check its attributes.

    Parameters
    ----------
    method : str, path, class or Method
        A method's name, the path of its .py file, its class, or the method itself.
    values : dict, optional
        Values for the parameters of a method that is yet to be made.

    Returns
    -------
    Method
    """
    if not isinstance(method, Method):
        method = _made(_class_of(method), values or {})
    _check_label(method)
    _check_attributes(method)
    return method


def method_class(name: str | Path) -> type[Method]:
    """Find a method's class by its name, or by the path of its file."""
    module = _module_of(name)
    classes = set()
    for value in vars(module).values():
        is_method = isinstance(value, type) and issubclass(value, Method)
        if is_method and value.__module__ == module.__name__:
            classes.add(value)
    if len(classes) != 1:
        raise _no_method_in(plugins.shown(str(module.__file__)))
    return classes.pop()


def source_of(kind: type) -> str:
    """The file that defines a class, as an error message should name it."""
    try:
        return plugins.shown(inspect.getfile(kind))
    except (TypeError, OSError):  # defined at a prompt
        return kind.__name__


def is_user_defined(kind: type) -> bool:
    """Whether the class is a user's method, and not a built-in one."""
    package, _, name = kind.__module__.rpartition(".")
    return package != __name__ or name not in plugins.BUILT_IN["method"].split()


def _module_of(name: str | Path) -> ModuleType:
    if not str(name).endswith(".py"):
        return plugins.load("method", str(name))
    path = Path(name).expanduser()
    if not path.is_file():
        raise InputError(f"there is no file {name} (looked from {Path.cwd()}). Check the path.")
    return plugins.load_file("method", path)


def _class_of(method: Any) -> type[Method]:
    if isinstance(method, str | Path):
        return method_class(method)
    if isinstance(method, type) and issubclass(method, Method):
        return method
    raise InputError(f"method must be a name, a .py file or an rsvrg.Method, not {method!r}.")


def _made(kind: type[Method], values: Mapping[str, Any]) -> Method:
    if inspect.isabstract(kind) or not isinstance(getattr(kind, "label", None), str):
        raise _no_method_in(source_of(kind))
    if not is_user_defined(kind):
        return kind(**values)
    with plugins.blaming(source_of(kind)):
        return kind(**values)


def _check_label(method: Method) -> None:
    if not isinstance(getattr(method, "label", None), str):
        raise _no_method_in(source_of(type(method)))


def _check_attributes(method: Method) -> None:
    source = source_of(type(method))
    stops = get_args(Stop)
    if method.stop not in stops:
        raise InputError(f"{source}: {unknown('stop', method.stop, stops)}")
    if method.stop == "plateau" and not method.truncated:
        raise InputError(f"{source}: only a truncated method has a plateau. Change `stop`.")
    for flag in FLAGS:
        with plugins.blaming(source):  # a flag may be a property, which runs the user's code
            value = getattr(method, flag)
        if value not in (True, False):
            raise InputError(f"{source}: `{flag}` must be True or False.")


def _no_method_in(source: str) -> InputError:
    return InputError(
        f"{source} must define exactly one subclass of rsvrg.Method, with a `label` and an "
        "`iterate` method. A subclass of rsvrg.StochasticMethod has `make_estimator` in its place."
    )
