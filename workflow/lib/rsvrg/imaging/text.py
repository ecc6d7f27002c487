"""The page of the target `imaging`. Every number in it is computed from the tables."""

from collections.abc import Iterator

import pandas as pd

from rsvrg.config.settings import IMAGING_EPSILONS
from rsvrg.imaging.few_views import EPSILON, few_view_count
from rsvrg.imaging.figures import LABELS
from rsvrg.imaging.learning import DRAWS, example_count
from rsvrg.imaging.race import NEAR
from rsvrg.imaging.scan import MAX_EPOCHS, views
from rsvrg.render.markup import level, span
from rsvrg.render.page import Block, Bullets, Heading, Picture, Table

NEAR_IN_WORDS = f"within {NEAR - 1:.0%} of CGLS's best error"

# The columns of the standings that the page shows, each with its title and its format.
RACE_COLUMNS = {
    "least_error": ("least error", ".3f"),
    "near_epoch": ("epochs to get near", ".0f"),
    "near_seconds": ("seconds to get near", ".2f"),
    "stop_error": ("error at its stop", ".3f"),
    "stop_seconds": ("seconds to stop", ".2f"),
}
FEW_VIEW_COLUMNS = {
    "error": ("error", ".3f"),
    "strength": ("strength", ".2g"),
    "epochs": ("epochs", ".0f"),
    "seconds": ("seconds", ".1f"),
}


def imaging_page(
    side: int, race: pd.DataFrame, learned: pd.DataFrame, few_views: pd.DataFrame
) -> list[Block]:
    """Write the page from the target's tables.

    Parameters
    ----------
    side : int
        An image has `side` × `side` pixels.
    race : DataFrame
        The table of `standings`.
    learned : DataFrame
        The table of `learning`.
    few_views : DataFrame
        The table of the function of that name.

    Returns
    -------
    list of Block
        The headings, paragraphs, tables and pictures, in order.
    """
    opening = (
        f"The scan is simulated: {side} × {side} pixels and {views(side)} views, with white noise "
        "of ε times the largest measurement. An error is ‖x − true image‖ over ‖true image‖. "
        "CGLS is always stopped at its best, which needs the true image."
    )
    return [
        Heading("Blocks and learned operators on a scan", 1),
        opening,
        Bullets(
            [
                *_race_findings(race),
                _few_view_finding(side, few_views),
                *_learning_findings(learned),
            ]
        ),
        *_race_section(race),
        *_few_view_section(side, few_views),
        *_learning_section(side, learned),
    ]


def _race_section(race: pd.DataFrame) -> Iterator[Block]:
    yield Heading("One block for each view")
    yield (
        "SGD and SVRG run through rsvrg.solve, with shuffled views and the step that it chooses, "
        "unless their label says otherwise. It then adds momentum, and SVRG's first two epochs are "
        "those of SGD. If such a run is at its best after one epoch, solve starts anew with a "
        "shorter step, which is where its stop then lies. With f = 1 the step is 1 over the "
        "largest squared norm of a view. "
        "Their seconds include the checks of the input, the norms and the "
        f"residuals. CGLS runs bare. Near means {NEAR_IN_WORDS}, and a dash there means not in "
        f"{MAX_EPOCHS} epochs. Each time is of one run, beside other jobs: trust factors of two, "
        "not percentages."
    )
    yield _table(race, RACE_COLUMNS)
    yield Picture("epochs", "Error against epochs. An epoch is one product with A and one with Aᵀ.")
    yield Picture("seconds", "Error against seconds. A run goes on past its stop to be sure of it.")
    yield Picture("images", "The images, from 0 (black) to 1 (white).")


def _few_view_section(side: int, few_views: pd.DataFrame) -> Iterator[Block]:
    yield Heading("Few views")
    yield (
        f"This scan has {few_view_count(side)} views, and ε = {level(EPSILON)}. rsvrg.solve gets "
        "the bound x ≥ 0, the penalty of total variation (TV), or both. It chooses the method and "
        "the strength, and the epochs and seconds include that choice. The phantom is flat between "
        "its edges, and the data come from the very matrix that is solved with. Both favour TV, "
        "so expect a smaller gain on a measured scan."
    )
    yield _table(few_views, FEW_VIEW_COLUMNS)
    yield Picture("few_views", "The images from few views.")


def _few_view_finding(side: int, few_views: pd.DataFrame) -> str:
    errors = few_views.set_index("method").error
    ratios = errors / errors["cgls"]
    return (
        f"From {few_view_count(side)} views, the error over CGLS's best is "
        f"{ratios['nonnegative']:.2f} with x ≥ 0, {ratios['tv']:.2f} with total variation, and "
        f"{ratios['tv_nonnegative']:.2f} with both."
    )


def _learning_section(side: int, learned: pd.DataFrame) -> Iterator[Block]:
    yield Heading("An operator learned from examples")
    yield (
        f"The examples are {example_count(side)} heads: the phantom, stretched by up to 5%, with "
        "each inner ellipse moved, resized, turned and dimmed at random. They are far more alike "
        "than the scans of real patients. rSVRG's limit is the least-squares solution of the "
        "learned operator, with J chosen from the data. Its fair peer is the best linear "
        "estimator for the examples' mean and covariance, the default of rsvrg.solve. CGLS does "
        f"not see the examples. Each row is the mean over {DRAWS} new images."
    )
    yield _learning_table(learned)
    yield Picture("learned", f"The first image of each kind, at ε = {level(IMAGING_EPSILONS[-1])}.")


def _race_findings(race: pd.DataFrame) -> Iterator[str]:
    by_method = race.set_index(["method", "epsilon"])
    cgls = by_method.loc["cgls"]

    for name in ("sgd", "svrg"):
        ours = by_method.loc[name]
        came_near = ours.near_epoch.notna()
        speed = ""
        if came_near.any():
            epochs = span(ours.near_epoch / cgls.near_epoch, ".2f")
            seconds = span(ours.near_seconds / cgls.near_seconds, ".2f")
            speed = f", in {epochs} times CGLS's epochs and {seconds} times its seconds"

        stop_errors = span(ours.stop_error / cgls.least_error, ".2f")
        yield (
            f"With shuffled views, {LABELS[name]} comes {NEAR_IN_WORDS} at {came_near.sum()} of "
            f"{len(came_near)} noise levels{speed}. Where it stops by itself, it has {stop_errors} "
            "times that error."
        )

    came_near = by_method.loc["svrg_independent"].near_epoch.notna()
    yield (
        "With the paper's independent draws, SVRG comes that near at "
        f"{came_near.sum()} of {len(came_near)} noise levels."
    )


def _learning_findings(learned: pd.DataFrame) -> Iterator[str]:
    errors = learned.pivot(index=["kind", "draw", "epsilon"], columns="method", values="error")

    default_rows = learned[learned.method == "covariance"]
    for kind, rows in default_rows.groupby("kind", sort=False):
        ratios = errors.loc[kind].covariance / errors.loc[kind].cgls
        mean_ratios = ratios.groupby("epsilon").mean()
        listed = ", ".join(
            f"{ratio:.2f} at ε = {level(epsilon)}" for epsilon, ratio in mean_ratios.items()
        )
        yield (
            f"With example heads, the error for “{kind}” over CGLS's best is {listed}. "
            f"rsvrg.solve warns in {rows.warned.sum()} of {len(rows)} cases."
        )

    heads = errors.loc["head"]
    wins = (heads.covariance < heads.rsvrg).sum()
    error_ratios = span(heads.rsvrg / heads.covariance, ".2f")
    yield (
        "On heads, the estimator from mean and covariance is more accurate than rSVRG's limit in "
        f"{wins} of {len(heads)} cases. rSVRG's limit has {error_ratios} times its error."
    )
    yield (
        "The estimate can show only what the examples show. A feature that none of them has, such "
        "as the spot, is missing from an image that looks sound, and there is not always a "
        "warning."
    )


def _table(frame: pd.DataFrame, columns: dict[str, tuple[str, str]]) -> Table:
    records = []
    for row in frame.to_dict("records"):
        record: dict[str, str | None] = {}
        if "epsilon" in row:
            record["ε"] = level(row["epsilon"])
        record["method"] = LABELS[row["method"]]
        for column, (title, number_format) in columns.items():
            value = row[column]
            record[title] = format(value, number_format) if pd.notna(value) else None
        records.append(record)
    return Table.of(records)


def _learning_table(learned: pd.DataFrame) -> Table:
    records = []
    for (kind, epsilon), rows in learned.groupby(["kind", "epsilon"], sort=False):
        record = {"image": kind, "ε": level(epsilon)}
        mean_errors = rows.groupby("method", sort=False).error.mean()
        for method, error in mean_errors.items():
            record[LABELS[method]] = f"{error:.3f}"

        warned = rows.warned[rows.method == "covariance"]
        record["J"] = span(rows.truncation.dropna(), ".0f")
        record["warnings"] = f"{warned.sum()} of {len(warned)}"
        records.append(record)
    return Table.of(records)
