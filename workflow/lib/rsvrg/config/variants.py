"""The methods that a config names, with one variant for each combination of listed values."""

import hashlib
import math
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from rsvrg import plugins
from rsvrg.config.coerce import typed_parameters
from rsvrg.config.settings import Config, MethodFacts
from rsvrg.errors import InputError, unknown
from rsvrg.methods import Method, is_user_defined, load_method, method_class

MOST_VARIANTS = 200  # of one entry


@dataclass(frozen=True)
class Variant:
    entry: str  # its name in `methods`
    base: str  # the name of its method's file
    values: dict[str, Any]
    varied: dict[str, Any]  # the values that come from a list
    label: str
    method: Method

    @property
    def folder(self) -> str:
        """The folder of its runs. Only its method and values name it, so other edits keep it."""
        if not self.values:
            return self.base
        readable = re.sub(r"[^A-Za-z0-9_.-]+", "-", _listed(self.values, "."))[:60]
        digest = hashlib.sha256(repr(self.values).encode()).hexdigest()[:8]
        return f"{self.base}.{readable}.{digest}"

    @property
    def facts(self) -> MethodFacts:
        flags = (self.method.stochastic, self.method.truncated, self.method.stop)
        return MethodFacts(self.label, *flags, self.method.fixed_step_factor)


def checked_entry(name: str, entry: Mapping[str, Any]) -> dict[str, Any]:
    """One entry of `method_settings`, with its method named and its parameters typed."""
    spellings = {known.lower(): known for known in plugins.names("method")}
    base = entry.get("method", name).lower()
    if base not in spellings:
        hint = "" if "method" in entry else " A name of your own needs the key 'method'."
        raise InputError(f"{unknown('method', base, spellings)}{hint}")
    if name.lower() in spellings and name.lower() != base:
        raise InputError("another method has this name. Choose a new one.")
    defaults = method_class(base).defaults()
    values = typed_parameters(entry.get("parameters", {}), defaults, ("method", "label"), True)
    if (count := math.prod(len(v) for v in values.values() if isinstance(v, list))) > MOST_VARIANTS:
        raise InputError(f"its lists make {count} variants. Keep to {MOST_VARIANTS}.")
    checked = {**entry, "method": spellings[base], "parameters": values}
    _expanded(name, checked)  # a method checks its own values
    return checked


def variants(config: Config, names: Iterable[str] | None = None) -> dict[str, Variant]:
    """The variants of the configured methods, or of `names`, by their name in the summary."""
    found: dict[str, Variant] = {}
    for name in config.methods if names is None else names:
        found |= _expanded(name, config.method_settings.get(name, {}))
    for suffix in (lambda _, one: one.entry, lambda name, _: name):
        counts = Counter(one.label for one in found.values())
        for name, one in found.items():
            if counts[one.label] > 1 and (name != one.base or is_user_defined(type(one.method))):
                found[name] = replace(one, label=f"{one.label} [{suffix(name, one)}]")
    return found


def plain(name: str) -> Variant:
    return _expanded(name, {})[name]


def _expanded(name: str, entry: Mapping[str, Any]) -> dict[str, Variant]:
    base, given, found = entry.get("method", name), entry.get("parameters", {}), {}
    lists = {key: sorted(v, key=_order) for key, v in given.items() if isinstance(v, list)}
    for combination in product(*lists.values()):
        varied = dict(zip(lists, combination, strict=True))
        values = given | varied
        method = load_method(base, values)
        shown = varied if varied or "label" in entry else values
        label = entry.get("label", method.label) + f" ({_listed(shown, ', ')})" * bool(shown)
        full_name = name + f"[{_listed(varied, ';')}]" * bool(varied)
        found[full_name] = Variant(name, base, values, varied, label, method)
    return found


def _order(value: Any) -> tuple[int, Any]:
    return (0, value) if isinstance(value, int | float) else (1, str(value))


def _listed(values: Mapping[str, Any], separator: str) -> str:
    return separator.join(f"{key}={as_text(value)}" for key, value in values.items())


def as_text(value: Any) -> str:
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)
