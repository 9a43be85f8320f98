"""The study's main findings, computed from its tables and put into a few sentences."""

from collections.abc import Mapping
from functools import cached_property
from itertools import pairwise
from typing import Any

import pandas as pd

from eep_spark.evolution.measured_snapshot import DEGREE_BANDS, DEGREE_PARTITION, EQUITABLE
from eep_spark.report.period_text import PeriodLabel, label_periods
from eep_spark.report.shift_text import as_subject, describe_shift, renamed_id
from eep_spark.report.study.study_labels import partition_label, score, signed, step_label
from eep_spark.report.wording import Headline, counted

# Two forecasts whose R² differ by less than this are reported as equally good. An R² below it is
# reported as no forecast at all.
LEVEL = 0.02
# A study with more snapshots than this does not list or draw them one by one.
MAX_LISTED = 12
# An adjusted Rand index gets the verdict of the first bound that it stays below.
_LASTING = {
    0.05: "Positions hardly last",
    0.3: "Positions last a little",
    0.6: "Positions partly last",
}


class StudyFindings:
    """The tables of a study, and the summaries that the page and the terminal draw from them.

    Every mean is over the *steps*, which compare each snapshot with the one before it.
    """

    def __init__(self, tables: Mapping[str, pd.DataFrame]) -> None:
        self.tables, self.snapshots = tables, tables["snapshots"].set_index("snapshot")
        self.cumulative = tables["churn"].empty
        self.long = len(self.snapshots) > MAX_LISTED

    def steps(self, name: str) -> pd.DataFrame:
        """Return the rows of a table that compare a snapshot with the one before it."""
        return self._only_steps(self.tables[name])

    def _only_steps(self, rows: pd.DataFrame) -> pd.DataFrame:
        following = dict(pairwise(self.snapshots.index))
        return rows[rows["earlier"].map(following) == rows["later"]]

    @cached_property
    def featured_churn(self) -> pd.DataFrame:
        """How many members of each position left at each step, for the partition `featured`."""
        return self._only_steps(self.of_featured(self.tables["churn"]))

    @cached_property
    def similarity_steps(self) -> pd.DataFrame:
        """The rows of the table of similarity that compare consecutive snapshots.

        The adjusted Rand index is set to NaN where either snapshot has a single position, because
        the index is then 0 or 1 whatever the vertices did.
        """
        steps = self.steps("similarity")
        positions = self.tables["partitions"].set_index(["snapshot", "partition"])["positions"]
        earlier, later = (
            positions.reindex(pd.MultiIndex.from_frame(steps[[end, "partition"]])).to_numpy()
            for end in ("earlier", "later")
        )
        informative = (earlier > 1) & (later > 1)
        rand = steps["adjusted_rand"].where(informative)
        return steps.assign(adjusted_rand=rand, single_position=~informative)

    @cached_property
    def scores(self) -> pd.DataFrame:
        """A row of means for each partition.

        The columns are the forecast's R², the scores of similarity between snapshots, the number of
        positions, and ``alone``: the share of the vertices that are their position's only member.
        """
        sizes = self.tables["partitions"]
        alone = sizes["singletons"] / sizes["snapshot"].map(self.snapshots["vertices"])
        parts = [
            self.steps("forecast")[["partition", "r2"]],
            self.similarity_steps[["partition", "adjusted_rand", "similarity", "chance"]],
            sizes[["partition", "positions"]].assign(alone=alone),
        ]
        return pd.concat([part.groupby("partition", sort=False).mean() for part in parts], axis=1)

    @cached_property
    def featured(self) -> str:
        """The name of the partition that the page shows in detail.

        It has the highest mean forecast R² among the tolerances that the user asked for, not
        counting ε = 0 and the baselines by degree. If there is no such tolerance, it is ε = 0.
        """
        asked = self.scores["r2"].drop([EQUITABLE, DEGREE_PARTITION, DEGREE_BANDS])
        return str(asked.fillna(-1).idxmax()) if len(asked) else EQUITABLE

    def of_featured(self, rows: pd.DataFrame) -> pd.DataFrame:
        return rows[rows["partition"] == self.featured]

    def top_movers(self, count: int) -> pd.DataFrame:
        """Return the vertices whose degree rose or fell most against their peers, in any step.

        A vertex's peers are the other members of its earlier position in the partition `featured`.
        There are up to `count` rows for rises, and as many for falls.
        """
        movers = self.of_featured(self.steps("movers")).query("centrality == 'degree'")
        above, below = (movers[movers["direction"] == way] for way in ("above", "below"))
        return pd.concat([above.nlargest(count, "departure"), below.nsmallest(count, "departure")])

    @cached_property
    def periods(self) -> dict[str, PeriodLabel]:
        """The label of each snapshot's period, by the snapshot's name."""
        columns = self.snapshots.columns.intersection(["source", "since", "after", "until"])
        names, origins = list(self.snapshots.index), self.snapshots[columns].to_dict("records")
        labels = label_periods(names, origins, cumulative=self.cumulative)
        return dict(zip(names, labels, strict=True))

    def dated_step(self, earlier: str, later: str) -> str:
        """Name a comparison with its later snapshot's period, such as "G3 → G4 (April 2024)"."""
        period = self.periods[later].text
        return step_label(earlier, later) + f" ({period})" * (period != later)

    def shifts(self, count: int) -> list[tuple[str, Headline]]:
        """Describe the largest lasting changes in a vertex's share of all ties.

        Each is a pair of the vertex's name and the words that follow the name.
        """
        first = self.tables["shifts"].head(count).astype(object)
        described = []
        for row in first.where(first.notna(), None).to_dict("records"):
            other = renamed_id(row)
            other_name = None if other is None else str(other)
            headline = describe_shift(row, self.periods[row["later"]], other_name)
            described.append((_with_side(as_subject(str(row["id"])), row), headline))
        return described

    def sentences(self) -> list[tuple[str, str]]:
        """Return each finding as a claim and the figures that support it."""
        found = [*self._forecast(), self._lasting(), self._moved()]
        return found if self.cumulative else [*found, self._left()]

    def _forecast(self) -> list[tuple[str, str]]:
        r2 = self.scores["r2"].drop([DEGREE_PARTITION, DEGREE_BANDS])
        what = "who gains ties" if self.cumulative else "how many ties a vertex has next"
        if r2.isna().all():
            return [("There is nothing to forecast.", f"All vertices are alike in {what}.")]
        best = str(r2.idxmax())
        label, figure, others = partition_label(best), score(r2[best], 2), r2.drop(best)
        head = f"Of the positions tried, those at {label} forecast best."
        text = f"They explain {r2[best]:.0%} of the variation in {what} (R² {figure})."
        if r2[best] < LEVEL:
            head, text = (
                f"No positions forecast {what}.",
                f"The best, at {label}, have R² {figure}.",
            )
        elif len(others):
            worst = str(others.idxmin())
            text += f" The weakest, at {partition_label(worst)}, have {score(r2[worst], 2)}."
        return [(head, text), self._against_bands(best)]

    def _against_bands(self, best: str) -> tuple[str, str]:
        r2, bands = self.scores["r2"][best], self.scores["r2"][DEGREE_BANDS]
        text = f"That baseline groups vertices by their number of ties alone: R² {score(bands, 2)}."
        steps = self.steps("forecast").pivot(index="later", columns="partition", values="r2")
        if len(steps) > 1:
            ahead = (steps[best] > steps[DEGREE_BANDS]).sum()
            text += f" The positions are ahead of it in {ahead} of {len(steps)} steps."
        if r2 > max(bands, 0) + LEVEL:
            return "They beat degree bands.", text
        if r2 >= bands - LEVEL:
            return "None beats degree bands: the best draw level.", text
        if not any("relative" in name for name in self.scores.index):
            text += " Try --relative 0.5, which gives well-connected vertices peers."
        return "None beats degree bands, which forecast better.", text

    def _lasting(self) -> tuple[str, str]:
        rand, own = self.scores["adjusted_rand"], self.scores.loc[self.featured]
        label = partition_label(self.featured)
        single = self.of_featured(self.similarity_steps)["single_position"]
        if single.empty or (pd.isna(own["adjusted_rand"]) and not single.any()):
            return "Nothing lasts.", "No snapshot shares a vertex with the one before it."
        if own["alone"] == 1:
            return "Whether positions last cannot be told.", f"At {label}, every vertex is alone."
        if pd.isna(own["adjusted_rand"]):
            cause = "every step has a snapshot with only one position"
            return "Whether positions last cannot be told.", f"At {label}, {cause}."
        verdict = next(
            (words for bound, words in _LASTING.items() if own["adjusted_rand"] < bound),
            "Positions largely last",
        )
        figures = (
            f"At {label}, one snapshot's grouping agrees with the next by "
            f"{score(own['adjusted_rand'], 2)}, where 0 is chance and 1 is the same grouping "
            "(adjusted Rand index)."
        )
        if single.any():
            steps = counted(single.sum(), "step")
            figures += f" This leaves out {steps} in which a snapshot has only one position."
        if pd.notna(rand[DEGREE_PARTITION]):
            figures += f" Grouping by degree has {score(rand[DEGREE_PARTITION], 2)}."
        return f"{verdict} beyond chance.", figures

    def _moved(self) -> tuple[str, str]:
        movers = self.top_movers(1).to_dict("records")
        if not movers:
            return (
                "Nobody stands out.",
                "No vertex's degree departed from that of two or more peers.",
            )
        names = [_with_side(as_subject(str(row["id"])), row) for row in movers]
        verbs = {"above": "rose furthest above its peers", "below": "fell furthest behind"}
        heads = [
            f"{name} {verbs[row['direction']]}" for name, row in zip(names, movers, strict=True)
        ]
        details = [
            f"{name} {_gained(row['change'])} {self.periods[row['later']].when_with_snapshot}, "
            f"while its peers typically {_gained(row['typical_change'])}."
            for name, row in zip(names, movers, strict=True)
        ]
        return f"{', and '.join(heads)}.", " ".join(details)

    def _left(self) -> tuple[str, str]:
        churn = self.featured_churn
        if not churn["left"].any():
            return "Nobody left.", "Every vertex of a snapshot is in the next one too."
        counts = churn[["left", "members"]]
        degrees = counts.mul(churn["mean_degree"], axis="index").sum() / counts.sum()
        return (
            f"{counts['left'].sum() / counts['members'].sum():.1%} of a snapshot's vertices are "
            "gone in the next.",
            f"They came from positions with a mean degree of {degrees['left']:,.1f}, "
            f"against {degrees['members']:,.1f} for all vertices.",
        )


def _with_side(name: str, row: Mapping[str, Any]) -> str:
    return name + (f" (side {row['side']})" if "side" in row else "")


def _gained(change: float) -> str:
    if not change:
        return "stayed level"
    verb, plural = "gained" if change > 0 else "lost", "s" * (abs(change) != 1)
    return f"{verb} {signed(change)[1:]} neighbour{plural}"
