"""Config as people type it: read every value as text, then give it the schema's type."""

import math
import re
from collections.abc import Iterable, Mapping
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import yaml

from rsvrg.errors import InputError, unknown
from rsvrg.files.encoding import read_text

_NOTHING = (None, "", "~", "null")
_TRUTHS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


class _TextLoader(yaml.BaseLoader):
    def construct_mapping(self, node: Any, deep: bool = False) -> dict[Any, Any]:
        seen = []
        for key, _ in node.value:
            if key.value in seen:
                raise yaml.MarkedYAMLError(
                    problem=f"the key '{key.value}' appears twice", problem_mark=key.start_mark
                )
            seen.append(key.value)
        return super().construct_mapping(node, deep)


def read_yaml(path: str | Path) -> dict[str, Any]:
    text = read_text(path, legacy=True)
    if not re.sub(r"(?m)(^|\s)#.*", "", text).isascii():
        text = read_text(path)  # outside comments, the code page would matter
    try:
        content = yaml.load(re.sub(r"(?m)[ \t]+$", "", text), _TextLoader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else "?"
        raise InputError(
            f"{path}, line {line}: {error.problem}. Fix that line; YAML indents with spaces."
        ) from error
    except yaml.YAMLError as error:
        raise InputError(f"{path} is not YAML: {error}") from error
    if content not in _NOTHING and not isinstance(content, dict):
        raise InputError(f"{path} must hold lines of the form 'key: value'.")
    return content or {}


def coerce(value: Any, schema: dict[str, Any], key: str = "") -> Any:
    """`value` with the types that `schema` names. `key` says where it stands."""
    kind, *others = schema["type"] if isinstance(schema["type"], list) else [schema["type"]]
    if kind == "object" or ("object" in others and isinstance(value, dict)):
        return _mapping({} if value in _NOTHING else value, schema, key)
    if value in _NOTHING:
        raise InputError(f"'{key}' has no value. Give it one, or remove the key.")
    if kind == "array":
        return [coerce(item, schema["items"], key) for item in _items(value, key)]
    if isinstance(value, list | dict):
        raise InputError(
            f"'{key}' takes a single value, not {value}. {schema.get('description', '')}"
        )
    text = str(value).strip()
    if kind == "string":
        return text
    if "words" in schema and text[:1].isalpha():
        if text.lower() not in schema["words"]:
            raise InputError(f"'{key}': '{text}' is not known. {schema['description']}")
        return text.lower()
    return _number(text, kind == "integer", key)


def typed_parameters(
    given: Mapping[str, Any],
    defaults: Mapping[str, Any],
    others: Iterable[str] = (),
    lists: bool = False,
) -> dict[str, Any]:
    """Each value with the type of its default. `others` are the keys that may stand beside them."""
    spellings, typed = {name.lower(): name for name in defaults}, {}
    for written, value in given.items():
        name = written if written in defaults else spellings.get(written.lower())
        if name is None:
            raise unknown("key or parameter", written, [*defaults, *others])
        if name in typed:
            raise InputError(f"'{name}' appears twice. Keep one.")
        default = defaults[name]
        several = isinstance(value, list) or ("," in str(value) and not isinstance(default, str))
        if not (lists and several):
            typed[name] = _like(default, value, name)
            continue
        typed[name] = values = [_like(default, one, name) for one in _items(value, name)]
        if not values or len(set(values)) < len(values):
            raise InputError(f"'{name}' must list at least one value, and none twice.")
    return dict(sorted(typed.items()))


def _like(default: Any, value: Any, key: str) -> Any:
    if default is None and value in (*_NOTHING, "None", "none"):
        return None
    text = coerce(value, {"type": "string"}, key)
    if isinstance(default, bool) or (default is None and text.lower() in _TRUTHS):
        if text.lower() not in _TRUTHS:
            raise InputError(f"'{key}' must be true or false, not {text}.")
        return _TRUTHS[text.lower()]
    if isinstance(default, str) or (default is None and not re.match(r"[-+.\d]+([eE,]|$)", text)):
        return text
    if not isinstance(default, Real | None):
        raise InputError(f"'{key}' cannot be set here: its default is not a number or a text.")
    number = _number(text, False, key)
    if isinstance(default, Integral) and number % 1:
        raise InputError(f"'{key}' must be whole like its default, {default}, and is {text}.")
    return int(number) if isinstance(default, Integral | None) and not number % 1 else number


def _mapping(value: Any, schema: dict[str, Any], key: str) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise InputError(f"'{key}' must hold 'key: value' entries, not {value!r}.")
    known, prefix = schema.get("properties", {}), f"{key}." if key else ""
    typed: dict[str, Any] = {}
    for written, item in value.items():
        name = str(written).strip().lower() if known else str(written).strip()
        if "keys" in schema:
            name = str(coerce(name, schema["keys"], key))
        if "rest" in schema and name not in known:
            typed.setdefault(schema["rest"], {})[str(written).strip()] = item
            continue
        if known and name not in known:
            raise unknown(f"key under '{key}':" if key else "key", written, known)
        if name in typed:
            raise InputError(f"the key '{prefix}{name}' appears twice. Keep one.")
        typed[name] = coerce(item, known.get(name) or schema["additionalProperties"], prefix + name)
    return typed


def _items(value: Any, key: str) -> list[Any]:
    if isinstance(value, list):
        return value
    if re.fullmatch(r"\d+,\d+([eE].*)?", str(value)):
        raise InputError(
            f"'{key}': '{value}' could be one number or two. "
            "Write a decimal point, or a list in brackets."
        )
    return str(value).split(",")


def _number(text: str, whole: bool, key: str) -> float | int:
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    # In [0,001] YAML sees the two numbers 0 and 001.
    if not math.isfinite(number) or (not whole and re.match(r"0\d", text)):
        raise InputError(f"'{key}': '{text}' is not a number. Write it like 0.001, 1e-3 or 100.")
    if whole and not number.is_integer():
        raise InputError(f"'{key}' must be a whole number, not {text}.")
    return int(number) if whole else number + 0.0  # -0.0 becomes 0.0
