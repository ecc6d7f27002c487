"""Give each config value its type, however it was written.

Every value is read as text, because YAML's own guesses are often wrong: it takes 1e-3 for a word.
The type then comes from the schema, or from the default of a method's or a problem's parameter.
workflow/schemas/config.schema.yaml explains our three keywords `words`, `keys` and `rest`.
"""

import math
import re
from collections.abc import Iterable, Mapping
from numbers import Integral, Real
from typing import Any

from rsvrg.errors import InputError, unknown

NO_VALUE = (None, "", "~", "null")  # the ways to leave a value out in YAML
_BOOLEANS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


def coerce(value: Any, schema: dict[str, Any], key: str = "") -> Any:
    """Convert a value, and all that it holds, to the types that a schema names.

    Parameters
    ----------
    value : object
        Text or a number, or a list or a dict of such values.
    schema : dict
        The part of the config's schema that describes the value.
    key : str
        Where the value stands in the config, such as "problem_settings.shaw.c1", for messages.

    Returns
    -------
    object
        The typed value. Its range is not checked yet.
    """
    types = schema["type"] if isinstance(schema["type"], list) else [schema["type"]]
    main_type = types[0]
    if main_type == "object" or ("object" in types and isinstance(value, dict)):
        return _coerce_mapping(value, schema, key)

    if value in NO_VALUE:
        raise InputError(f"'{key}' has no value. Give it one, or remove the key.")
    if main_type == "array":
        return [coerce(item, schema["items"], key) for item in _as_list(value, key)]
    if isinstance(value, list | dict):
        raise InputError(
            f"'{key}' takes a single value, not {value}. {schema.get('description', '')}"
        )

    text = str(value).strip()
    if main_type == "string":
        return text
    if value is False:  # Snakemake reads the word `off` in a module's config as False.
        text = "off"
    if "words" in schema and text[:1].isalpha():
        if text.lower() not in schema["words"]:
            raise InputError(f"'{key}': '{text}' is not known. {schema['description']}")
        return text.lower()
    return _parse_number(text, key, whole=main_type == "integer")


def typed_parameters(
    given: Mapping[str, Any],
    defaults: Mapping[str, Any],
    other_keys: Iterable[str] = (),
    allow_lists: bool = False,
) -> dict[str, Any]:
    """Convert the parameters of a method or a problem to the types of their defaults.

    Parameters
    ----------
    given : mapping
        The values as they were written. The names may have any letter case.
    defaults : mapping
        The default of each parameter that there is.
    other_keys : iterable of str
        The keys that may stand beside the parameters. They are suggested for an unknown name.
    allow_lists : bool
        Whether a parameter may have a list of values.

    Returns
    -------
    dict
        The typed values, sorted by name, with each name spelled as in `defaults`.
    """
    spellings = {name.lower(): name for name in defaults}
    typed: dict[str, Any] = {}
    for written, value in given.items():
        name = written if written in defaults else spellings.get(written.lower())
        if name is None:
            raise unknown("key or parameter", written, [*defaults, *other_keys])
        if name in typed:
            raise InputError(f"'{name}' appears twice. Keep one.")

        default = defaults[name]
        if allow_lists and _is_list(value, default):
            typed[name] = _typed_list(value, default, name)
        else:
            typed[name] = _typed_like(value, default, name)
    return dict(sorted(typed.items()))


def _is_list(value: Any, default: Any) -> bool:
    """Whether a parameter has several values. Commas separate them, except in a text."""
    if isinstance(default, tuple):  # One value is itself a list.
        return isinstance(value, list) and any(isinstance(item, list | tuple) for item in value)
    if isinstance(value, list):
        return True
    return "," in str(value) and not isinstance(default, str)


def _typed_list(value: Any, default: Any, key: str) -> list[Any]:
    values = [_typed_like(item, default, key) for item in _as_list(value, key)]
    if not values or len(set(values)) < len(values):
        raise InputError(f"'{key}' must list at least one value, and none twice.")
    return values


def _typed_like(value: Any, default: Any, key: str) -> Any:
    """Convert one value to the type of `default`."""
    if default is None:
        return _typed_by_its_looks(value, key)

    if isinstance(default, tuple):
        items = _as_list(list(value) if isinstance(value, tuple) else value, key)
        return tuple(_typed_by_its_looks(item, key) for item in items)

    text = _as_text(value, key)
    if isinstance(default, bool):
        if text.lower() not in _BOOLEANS:
            raise InputError(f"'{key}' must be true or false, not {text}.")
        return _BOOLEANS[text.lower()]
    if isinstance(default, str):
        return text
    if not isinstance(default, Real):
        raise InputError(f"'{key}' cannot be set here: its default is not a number or a text.")

    number = _parse_number(text, key, whole=False)
    if not isinstance(default, Integral):
        return number
    if number % 1 != 0:
        raise InputError(f"'{key}' must be whole like its default, {default}, and is {text}.")
    return int(number)


def _typed_by_its_looks(value: Any, key: str) -> Any:
    """Convert a value whose default is None, and so names no type."""
    if value in (*NO_VALUE, "None", "none"):
        return None

    text = _as_text(value, key)
    if text.lower() in _BOOLEANS:
        return _BOOLEANS[text.lower()]
    # A decimal comma counts too, so that 0,5 is refused as a number and not taken for a text.
    looks_like_number = re.match(r"[-+.\d]+([eE,]|$)", text)
    if not looks_like_number:
        return text

    number = _parse_number(text, key, whole=False)
    return int(number) if number % 1 == 0 else number


def _coerce_mapping(value: Any, schema: dict[str, Any], key: str) -> dict[str, Any]:
    if value in NO_VALUE:
        return {}
    if not isinstance(value, dict):
        raise InputError(f"'{key}' must hold 'key: value' entries, not {value!r}.")

    properties = schema.get("properties", {})
    prefix = f"{key}." if key else ""
    typed: dict[str, Any] = {}
    for written, item in value.items():
        name = _entry_name(written, schema, key)
        if name in properties:
            item_schema = properties[name]
        elif "rest" in schema:
            # This is a parameter. `typed_parameters` converts it once its default is known.
            parameters = typed.setdefault(schema["rest"], {})
            parameters[str(written).strip()] = item
            continue
        elif properties:
            raise unknown(f"key under '{key}':" if key else "key", written, properties)
        else:
            item_schema = schema["additionalProperties"]

        if name in typed:
            raise InputError(f"the key '{prefix}{name}' appears twice. Keep one.")
        typed[name] = coerce(item, item_schema, prefix + name)
    return typed


def _entry_name(written: Any, schema: dict[str, Any], key: str) -> str:
    """Spell the name of a mapping's entry in the standard way."""
    name = str(written).strip()
    if schema.get("properties"):  # The schema's keys may have any case. A user's names keep theirs.
        name = name.lower()
    if "keys" in schema:  # The names are numbers, so 1 and 1.0 must become the same.
        name = str(coerce(name, schema["keys"], key))
    return name


def _as_text(value: Any, key: str) -> str:
    return coerce(value, {"type": "string"}, key)


def _as_list(value: Any, key: str) -> list[Any]:
    """Return a list as it is, and split anything else at its commas."""
    if isinstance(value, list):
        return value
    may_have_decimal_comma = re.fullmatch(r"\d+,\d+([eE].*)?", str(value))
    if may_have_decimal_comma:
        raise InputError(
            f"'{key}': '{value}' could be one number or two. "
            "Write a decimal point, or a list in brackets."
        )
    return str(value).split(",")


def _parse_number(text: str, key: str, *, whole: bool) -> float | int:
    try:
        number = float(text)
    except ValueError:
        number = math.nan

    # A leading zero points to a decimal comma: in [0,001], YAML sees the two numbers 0 and 001.
    follows_decimal_comma = not whole and re.match(r"0\d", text)
    if not math.isfinite(number) or follows_decimal_comma:
        raise InputError(f"'{key}': '{text}' is not a number. Write it like 0.001, 1e-3 or 100.")

    if not whole:
        return number + 0.0  # This turns -0.0 into 0.0.
    if not number.is_integer():
        raise InputError(f"'{key}' must be a whole number, not {text}.")
    return int(number)
