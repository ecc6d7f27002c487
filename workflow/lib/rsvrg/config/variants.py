"""The methods that a config names, with one variant for each combination of listed values."""

import hashlib
import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from rsvrg import plugins
from rsvrg.config.coerce import typed_parameters
from rsvrg.config.setting_words import as_text, in_words
from rsvrg.config.settings import PAPER_METHODS, UNTUNED, Config, MethodFacts, ordered
from rsvrg.errors import InputError, unknown
from rsvrg.methods import Method, is_user_defined, load_method, method_class

MAX_VARIANTS = 200  # of one entry
# The characters in a folder's name that spell out the values, and those of their digest.
_READABLE_LENGTH = 60
_DIGEST_LENGTH = 8


@dataclass(frozen=True)
class Variant:
    """A method with one value for each parameter that the config sets."""

    entry: str  # its name in the config's `methods`
    base: str  # the name of its method's file
    values: dict[str, Any]  # all parameters that the config sets
    varied: dict[str, Any]  # those of them that come from a list, and "method" if that does
    method: Method
    title: str  # the start of its label, which it shares with the method's other variants
    detail: str = ""  # the rest of its label

    @property
    def label(self) -> str:
        """Its name in tables and figures."""
        return self.title + self.detail

    @property
    def folder(self) -> str:
        """The folder of its runs.

        Only the method and the values go into the name. So the runs are kept if the entry is
        renamed, or if its lists grow.
        """
        if not self.values:
            return self.base
        safe_text = re.sub(r"[^A-Za-z0-9_.-]+", "-", _assignments(self.values, "."))
        digest = hashlib.sha256(repr(self.values).encode()).hexdigest()
        return f"{self.base}.{safe_text[:_READABLE_LENGTH]}.{digest[:_DIGEST_LENGTH]}"

    @property
    def is_tuned(self) -> bool:
        """Whether it is one of several settings that its entry tries for its method."""
        return any(key not in UNTUNED for key in self.varied)

    @property
    def facts(self) -> MethodFacts:
        """What the stages after the runs need to know of it."""
        stands_for_base = self.title == self.method.label or self.entry == self.base
        return MethodFacts(
            label=self.label,
            stochastic=self.method.stochastic,
            truncated=self.method.truncated,
            stop=self.method.stop,
            step_factor=self.method.fixed_step_factor,
            title=self.title,
            setting=in_words(_without(self.values, "stop")),
            namesake=self.base if stands_for_base else "",
        )


def checked_entry(name: str, entry: Mapping[str, Any], stop: str = "own") -> dict[str, Any]:
    """Check one entry of `method_settings`.

    Parameters
    ----------
    name : str
        The entry's name.
    entry : mapping
        Its keys "method", "label" and "parameters", each of which may be missing.
    stop : str
        The study's stopping rule.

    Returns
    -------
    dict
        The entry with its "parameters" typed. Its "method" is a name, or a list of several.
    """
    bases = _checked_bases(name, entry)
    given = entry.get("parameters", {})
    # The methods may give a parameter different types, so `_expand` converts it again for each.
    parameters, *_ = [_typed_for(base, given, is_one_of_several=len(bases) > 1) for base in bases]

    lengths = [len(value) for value in parameters.values() if isinstance(value, list)]
    count = len(bases) * math.prod(lengths)
    if count > MAX_VARIANTS:
        raise InputError(f"its lists make {count} variants. Keep to {MAX_VARIANTS}.")

    method = bases if len(bases) > 1 else bases[0]
    checked = {**entry, "method": method, "parameters": parameters}
    _expand(name, checked, stop)  # This builds each variant's method, which checks its own values.
    return checked


def variants(config: Config, names: Iterable[str] | None = None) -> dict[str, Variant]:
    """Build the variants of the config's methods.

    Parameters
    ----------
    config : Config
        The study's config.
    names : iterable of str, optional
        The methods to take in place of `config.methods`. Those that the config does not mention
        keep their own stop.

    Returns
    -------
    dict
        The variants by their name in the summary, such as "tuned[inner_steps=100]".
    """
    if names is None:
        names = config.methods
    by_name: dict[str, Variant] = {}
    for name in names:
        is_configured = name in config.methods or name in config.method_settings
        stop = config.stop if is_configured else "own"
        by_name.update(_expand(name, config.method_settings.get(name, {}), stop))
    return _told_apart(by_name)


def default_variant(name: str) -> Variant:
    """Return the variant of a method in which every parameter has its default."""
    return _expand(name, {})[name]


def fixed_variants(entries: Mapping[str, Mapping[str, Any]]) -> dict[str, Variant]:
    """Build the variants of checked entries that list no values, by the entries' names."""
    return {name: _expand(name, entry)[name] for name, entry in entries.items()}


def _checked_bases(name: str, entry: Mapping[str, Any]) -> list[str]:
    """Look up the methods that an entry names, and sort them."""
    spellings = {known.lower(): known for known in plugins.names("method")}
    bases = [written.lower() for written in _as_list(entry.get("method", name))]
    for base in bases:
        if base not in spellings:
            hint = "" if "method" in entry else " A name of your own needs the key 'method'."
            raise InputError(f"{unknown('method', base, spellings)}{hint}")
        if bases.count(base) > 1:
            raise InputError(f"'method' lists {base} twice. Remove the duplicate.")

    is_taken = name.lower() in spellings and name.lower() not in plugins.YIELDING
    if is_taken and bases != [name.lower()]:
        raise InputError("another method has this name. Choose a new one.")
    return ordered([spellings[base] for base in bases], PAPER_METHODS)


def _typed_for(base: str, given: Mapping[str, Any], is_one_of_several: bool) -> dict[str, Any]:
    defaults = method_class(base).defaults()
    try:
        return typed_parameters(given, defaults, ("method", "label"), allow_lists=True)
    except InputError as error:
        if not is_one_of_several:
            raise
        advice = "Each method of an entry must take all of its parameters."
        raise InputError(f"for {base}: {error} {advice}") from error


def _expand(name: str, entry: Mapping[str, Any], stop: str = "own") -> dict[str, Variant]:
    """Build the variants of one entry, by their full name."""
    bases = _as_list(entry.get("method", name))
    by_name = {}
    for base in bases:
        parameters = _typed_for(base, entry.get("parameters", {}), len(bases) > 1)
        for listed in _combinations(parameters):
            own_values = parameters | listed
            values = _with_stop(base, own_values, stop)
            method = load_method(base, values)

            title = entry.get("label", method.label)
            varied = listed
            if len(bases) > 1:
                varied = {"method": base} | listed
                if "label" in entry:
                    title = f"{method.label}, {title}"

            # A label of the user's takes the place of the values that do not vary.
            shown = listed if listed or "label" in entry else own_values
            detail = f" ({in_words(shown)})" if shown else ""
            full_name = f"{name}[{_assignments(varied, ';')}]" if varied else name
            by_name[full_name] = Variant(
                entry=name,
                base=base,
                values=values,
                varied=varied,
                method=method,
                title=title,
                detail=detail,
            )
    return by_name


def _combinations(parameters: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    """Each way to pick one value from every parameter that has a list."""
    lists = {}
    for key, value in parameters.items():
        if isinstance(value, list):
            lists[key] = sorted(value, key=_numbers_first)
    for combination in product(*lists.values()):
        yield dict(zip(lists, combination, strict=True))


def _with_stop(base: str, values: dict[str, Any], stop: str) -> dict[str, Any]:
    """Add the study's stop, if it changes this variant. The others keep their runs."""
    own_stop = method_class(base).stop
    if stop in ("own", own_stop) or own_stop == "direct" or values.get("stop") is not None:
        return values
    return dict(sorted((values | {"stop": stop}).items()))


def _told_apart(by_name: dict[str, Variant]) -> dict[str, Variant]:
    """Give different methods different titles, and different variants different labels."""
    bases_by_title = defaultdict(set)
    for variant in by_name.values():
        bases_by_title[variant.title].add(variant.base)

    distinct = dict(by_name)
    for name, variant in by_name.items():
        if len(bases_by_title[variant.title]) > 1 and not _has_built_in_title(variant):
            suffix = variant.varied.get("method", variant.entry)
            distinct[name] = replace(variant, title=f"{variant.title} [{suffix}]")

    # Equal labels get the name of their entry. Any that are still equal also get their full name.
    for name in _ambiguous_names(distinct):
        distinct[name] = _with_suffix(distinct[name], distinct[name].entry)
    for name in _ambiguous_names(distinct):
        distinct[name] = _with_suffix(distinct[name], name)
    return distinct


def _has_built_in_title(variant: Variant) -> bool:
    return variant.title == variant.method.label and not is_user_defined(type(variant.method))


def _ambiguous_names(by_name: Mapping[str, Variant]) -> list[str]:
    """Name the variants that share a label. A built-in method under its own name keeps its own."""
    label_counts = Counter(variant.label for variant in by_name.values())
    names = []
    for name, variant in by_name.items():
        if label_counts[variant.label] == 1:
            continue
        if name != variant.base or is_user_defined(type(variant.method)):
            names.append(name)
    return names


def _with_suffix(variant: Variant, suffix: str) -> Variant:
    return replace(variant, detail=f"{variant.detail} [{suffix}]")


def _as_list(names: str | list[str]) -> list[str]:
    return [names] if isinstance(names, str) else names


def _without(values: Mapping[str, Any], left_out: str) -> dict[str, Any]:
    return {key: value for key, value in values.items() if key != left_out}


def _numbers_first(value: Any) -> tuple[int, Any]:
    """A sort key that puts numbers in their order, and then all else in the order of its text."""
    if isinstance(value, int | float):
        return 0, value
    return 1, str(value)


def _assignments(values: Mapping[str, Any], separator: str) -> str:
    return separator.join(f"{key}={as_text(value)}" for key, value in values.items())
