"""Tell whether a subclass still does what its parent does, so that a short cut holds for it."""

from inspect import getattr_static


def is_unchanged(instance: object, parent: type, *members: str) -> bool:
    """Whether `instance` is a `parent` that overrides none of these members."""
    if not isinstance(instance, parent):
        return False
    return all(getattr_static(instance, name) == getattr_static(parent, name) for name in members)
