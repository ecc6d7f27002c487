"""A method's parameters as a person would write them in a table or a legend."""

from collections.abc import Mapping
from typing import Any

# Any other parameter is written as its name and then its value.
_PHRASES = {
    "anchor": "{} anchor",
    "blocks": "{} blocks",
    "inner_steps": "{} inner steps",
    "stop": "{} stop",
    "tau": "τ = {}",
}


def as_text(value: Any) -> str:
    """Write a parameter's value as a config would, with 2.0 as 2."""
    if isinstance(value, tuple):
        return ":".join(map(as_text, value))
    if isinstance(value, float):
        return str(value).removesuffix(".0")
    return str(value)


def value_in_words(value: Any) -> str:
    """Write a parameter's value without Python's names for nothing, yes and no."""
    if value is None:
        return "default"
    if isinstance(value, tuple):
        items = ["none" if item is None else value_in_words(item) for item in value]
        return f"[{', '.join(items)}]"
    if isinstance(value, bool):
        return "on" if value else "off"
    if isinstance(value, float):
        return as_text(value).replace("e-0", "e-")
    return str(value)


def name_in_words(parameter: str) -> str:
    """Write a parameter's name, such as "step factor"."""
    return parameter.replace("_", " ")


def in_words(values: Mapping[str, Any]) -> str:
    """Write several parameters with their values, such as "10 blocks, step factor 0.1"."""
    phrases = []
    for parameter, value in values.items():
        if parameter in _PHRASES:
            phrases.append(_PHRASES[parameter].format(value_in_words(value)))
        else:
            phrases.append(f"{name_in_words(parameter)} {value_in_words(value)}")
    return ", ".join(phrases)
