"""The colour and the dashes of each method.

A colour stands for a method, and dashes tell its variants apart.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import cycle

from rsvrg.config.settings import MethodFacts
from rsvrg.render.style import BLUE, BROWN, GREEN, GREY, ORANGE, PINK, PURPLE, RED, SKY, LineStyle

# The dashes tell the methods apart in black and white too.
_BUILT_IN_STYLES: dict[str, LineStyle] = {
    "rsvrg": {"color": BLUE, "linestyle": "-"},
    "rsvrg_star": {"color": RED, "linestyle": (0, (3, 1))},
    "svrg": {"color": ORANGE, "linestyle": (0, (5, 1))},
    "sgd": {"color": GREEN, "linestyle": (0, (1, 0.6))},
    "landweber": {"color": "black", "linestyle": (0, (5, 1, 1, 1))},
    "cgls": {"color": PURPLE, "linestyle": "-"},
    "kaczmarz": {"color": SKY, "linestyle": (0, (2, 1))},
    "svrg_discrepancy": {"color": BROWN, "linestyle": (0, (4, 1, 1, 1, 1, 1))},
    "saga": {"color": "#7a0177", "linestyle": "-"},
    "sarah": {"color": "#b5a800", "linestyle": (0, (4, 1.5))},
    "loopless_svrg": {"color": "#7f3b08", "linestyle": (0, (2, 1, 1, 1))},
    "tikhonov": {"color": PINK, "linestyle": (0, (7, 1))},
    "tsvd": {"color": GREY, "linestyle": (0, (1, 1.5))},
}
# No built-in method has these colours.
_OWN_COLORS = ("#e6194b", "#5e4fe0", "#003f5c", "#00d5c8", "#4d7f00", "#ff8c69", "#004d40")
_SHARED_COLORS = (RED, SKY, GREEN, PURPLE, BLUE, ORANGE, GREY, BROWN, PINK)
_DASHES = ("-", (0, (4, 1.5)), (0, (1, 1)), (0, (5, 1, 1, 1)), (0, (3, 1, 1, 1, 1, 1)))
_WIDTHS = (1.1, 0.65, 2.0)  # The first is the usual one.


def family_styles(methods: Mapping[str, MethodFacts]) -> dict[str, LineStyle]:
    """Choose the style of each of a study's methods, as a whole.

    Parameters
    ----------
    methods : mapping of str to MethodFacts
        All variants of the study, by name. Each figure then gets the same styles.

    Returns
    -------
    dict
        The style of each family. A built-in method has the same one in every study.
    """
    # A variant under its method's own name has the first claim to that method's style.
    owners: dict[str, str] = {}
    for name in sorted(methods, key=lambda name: name not in _BUILT_IN_STYLES):
        namesake = name if name in _BUILT_IN_STYLES else methods[name].namesake
        if namesake in _BUILT_IN_STYLES:
            owners.setdefault(namesake, methods[name].family)

    styles = {family: dict(_BUILT_IN_STYLES[namesake]) for namesake, family in owners.items()}
    spare = _spare_styles([*_OWN_COLORS, *_SHARED_COLORS], taken=styles.values())
    for method in methods.values():
        if method.family not in styles:
            styles[method.family] = next(spare)
    return styles


def variant_styles(methods: Mapping[str, MethodFacts]) -> dict[str, LineStyle]:
    """Choose the style of each variant, by name. The parameter is that of `family_styles`."""
    members = defaultdict(list)
    for name, method in methods.items():
        members[method.family].append(name)

    styles: dict[str, LineStyle] = {}
    for family, family_style in family_styles(methods).items():
        names = members[family]
        plain = [name for name in names if name in _BUILT_IN_STYLES or len(names) == 1][:1]
        others = [name for name in names if name not in plain]
        # The plain method may have dashes much like a variant's, so it has its width to itself.
        widths = _WIDTHS[1:] if plain else _WIDTHS
        styles.update(dict.fromkeys(plain, family_style))
        styles.update(zip(others, variations(family_style, widths), strict=False))
    return {name: styles[name] for name in methods}


def variations(line_style: LineStyle, widths: Iterable[float] = _WIDTHS) -> Iterator[LineStyle]:
    """Yield styles of the same colour without end: each of the dashes, at each of the widths."""
    for width in cycle(widths):
        for dashes in _DASHES:
            yield line_style | {"linestyle": dashes, "linewidth": width}


def method_styles(names: Iterable[str]) -> dict[str, LineStyle]:
    """Choose styles for methods that are not among a study's, such as the contest's entrants.

    Parameters
    ----------
    names : iterable of str
        All such methods in the figure.

    Returns
    -------
    dict
        The style of each. A built-in method has its usual one, and any other gets a spare colour.
    """
    distinct = list(dict.fromkeys(names))
    built_in = {name: dict(_BUILT_IN_STYLES[name]) for name in distinct if name in _BUILT_IN_STYLES}
    spare = _spare_styles([*_SHARED_COLORS, *_OWN_COLORS], taken=built_in.values())
    return {name: built_in.get(name) or next(spare) for name in distinct}


def _spare_styles(colors: Iterable[object], taken: Iterable[LineStyle]) -> Iterator[LineStyle]:
    taken_colors = [line_style["color"] for line_style in taken]
    free_colors = cycle(color for color in colors if color not in taken_colors)
    for color, dashes in zip(free_colors, cycle(_DASHES)):
        yield {"color": color, "linestyle": dashes}
