"""The page of the target `imaging`. Every figure in it is computed from the tables."""

from collections.abc import Iterator

import pandas as pd

from rsvrg.config.settings import IMAGING_EPSILONS
from rsvrg.imaging.figures import LABELS
from rsvrg.imaging.learning import DRAWS, example_count
from rsvrg.imaging.race import NEAR
from rsvrg.imaging.scan import MAX_EPOCHS, views
from rsvrg.render.markup import level, span
from rsvrg.render.page import Block, Bullets, Heading, Picture, Table

WITHIN = f"within {NEAR - 1:.0%} of CGLS's best error"
RACE_COLUMNS = {
    "least_error": ("least error", ".3f"),
    "near_epoch": ("epochs to get near", ".0f"),
    "near_seconds": ("seconds to get near", ".2f"),
    "stop_error": ("error at its stop", ".3f"),
    "stop_seconds": ("seconds to stop", ".2f"),
}


def imaging_page(side: int, race: pd.DataFrame, learned: pd.DataFrame) -> list[Block]:
    return [
        Heading("Blocks and learned operators on a scan", 1),
        f"The scan is simulated: {side} × {side} pixels and {views(side)} views, with white noise "
        "of ε times the largest measurement. An error is ‖x − true image‖ over ‖true image‖. "
        "CGLS is always stopped at its best, which needs the true image.",
        Bullets([*_race_lines(race), *_learning_lines(learned)]),
        Heading("One block for each view"),
        "SGD and SVRG run through rsvrg.solve, with shuffled views and the step that it chooses, "
        "unless their label says otherwise. With f = 1 the step is 1 over the largest squared "
        "norm of a view. Their seconds include the checks of the input, the "
        f"norms and the residuals. CGLS runs bare. Near means {WITHIN}, and "
        f"a dash there means not in {MAX_EPOCHS} epochs. Each time is of one run, beside other "
        "jobs: trust factors of two, not percentages.",
        _race_table(race),
        Picture("epochs", "Error against epochs. An epoch is one product with A and one with Aᵀ."),
        Picture("seconds", "Error against seconds. A run goes on past its stop to be sure of it."),
        Picture("images", "The images, from 0 (black) to 1 (white)."),
        Heading("An operator learned from examples"),
        f"The examples are {example_count(side)} heads: the phantom, stretched by up to 5%, with "
        "each inner ellipse moved, resized, turned and dimmed at random. They are far more alike "
        "than the scans of real patients. rSVRG's limit is the least-squares solution of the "
        "learned operator, with J chosen from the data. Its fair peer is the best linear "
        "estimator for the examples' mean and covariance, the default of rsvrg.solve. CGLS does "
        f"not see the examples. Each row is the mean over {DRAWS} new images.",
        _learning_table(learned),
        Picture("learned", f"The first image of each kind, at ε = {level(IMAGING_EPSILONS[-1])}."),
    ]


def _race_lines(race: pd.DataFrame) -> Iterator[str]:
    table = race.set_index(["method", "epsilon"])
    cgls = table.loc["cgls"]
    for name in ("sgd", "svrg"):
        ours = table.loc[name]
        reached = ours.near_epoch.notna()
        speed = (
            f", in {span(ours.near_epoch / cgls.near_epoch, '.2f')} times CGLS's epochs and "
            f"{span(ours.near_seconds / cgls.near_seconds, '.2f')} times its seconds"
        )
        yield (
            f"{LABELS[name]} comes {WITHIN} at {reached.sum()} of {len(reached)} noise levels"
            f"{speed * bool(reached.any())}. Where it stops by itself, it has "
            f"{span(ours.stop_error / cgls.least_error, '.2f')} times that error."
        )


def _learning_lines(learned: pd.DataFrame) -> Iterator[str]:
    errors = learned.pivot(index=["kind", "draw", "epsilon"], columns="method", values="error")
    peer = learned[learned.method == "covariance"]
    for kind, rows in peer.groupby("kind", sort=False):
        ratios = (errors.loc[kind].covariance / errors.loc[kind].cgls).groupby("epsilon").mean()
        listed = ", ".join(f"{ratio:.2f} at ε = {level(one)}" for one, ratio in ratios.items())
        yield (
            f"With example heads, the error for “{kind}” over CGLS's best is {listed}. "
            f"rsvrg.solve warns in {rows.warned.sum()} of {len(rows)} cases."
        )
    heads = errors.loc["head"]
    yield (
        f"On heads, the estimator from mean and covariance is more accurate than rSVRG's limit in "
        f"{(heads.covariance < heads.rsvrg).sum()} of {len(heads)} cases. rSVRG's limit has "
        f"{span(heads.rsvrg / heads.covariance, '.2f')} times its error."
    )
    yield (
        "The estimate can show only what the examples show. A feature that none of them has, such "
        "as the spot, is missing from an image that looks sound, and there is not always a "
        "warning."
    )


def _race_table(race: pd.DataFrame) -> Table:
    return Table.of(
        {"ε": level(row["epsilon"]), "method": LABELS[row["method"]]}
        | {
            title: format(row[name], digits) if pd.notna(row[name]) else None
            for name, (title, digits) in RACE_COLUMNS.items()
        }
        for row in race.to_dict("records")
    )


def _learning_table(learned: pd.DataFrame) -> Table:
    records = []
    for (kind, epsilon), rows in learned.groupby(["kind", "epsilon"], sort=False):
        errors = rows.groupby("method", sort=False).error.mean()
        warned = rows.warned[rows.method == "covariance"]
        records.append(
            {"image": kind, "ε": level(epsilon)}
            | {LABELS[name]: f"{error:.3f}" for name, error in errors.items()}
            | {"J": span(rows.truncation.dropna(), ".0f")}
            | {"warnings": f"{warned.sum()} of {len(warned)}"}
        )
    return Table.of(records)
