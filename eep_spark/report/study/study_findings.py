"""What the study's tables come to, in a few sentences."""

from collections.abc import Mapping
from functools import cached_property
from itertools import pairwise

import pandas as pd

from eep_spark.evolution.measured_snapshot import DEGREE_BANDS, DEGREE_PARTITION, EQUITABLE
from eep_spark.report.study.study_labels import partition_label, score, signed

# Scores closer than this draw level.
LEVEL = 0.02
# Past so many snapshots, they are no longer listed or drawn one by one.
MAX_LISTED = 12
# What to call an adjusted Rand index below each bound.
_LASTING = {
    0.05: "Positions hardly last",
    0.3: "Positions last a little",
    0.6: "Positions partly last",
}


class Findings:
    """Means are over the *steps*: the comparisons of each snapshot with the one before it."""

    def __init__(self, tables: Mapping[str, pd.DataFrame]) -> None:
        self.tables, self.snapshots = tables, tables["snapshots"].set_index("snapshot")
        self.cumulative = tables["churn"].empty
        self.long = len(self.snapshots) > MAX_LISTED

    def steps(self, name: str) -> pd.DataFrame:
        """The steps' rows of a table."""
        table, names = self.tables[name], self.snapshots.index
        following = dict(pairwise(names))
        return table[table["earlier"].map(following) == table["later"]]

    @cached_property
    def scores(self) -> pd.DataFrame:
        """By partition, the mean ``r2``, ``adjusted_rand``, ``positions``, share ``alone``..."""
        sizes = self.tables["partitions"]
        alone = sizes["singletons"] / sizes["snapshot"].map(self.snapshots["vertices"])
        parts = [
            self.steps("forecast")[["partition", "r2"]],
            self.steps("similarity")[["partition", "adjusted_rand", "similarity", "chance"]],
            sizes[["partition", "positions"]].assign(alone=alone),
        ]
        return pd.concat([part.groupby("partition", sort=False).mean() for part in parts], axis=1)

    @cached_property
    def featured(self) -> str:
        """Of the partitions asked for, the one that forecasts best."""
        asked = self.scores["r2"].drop([EQUITABLE, DEGREE_PARTITION, DEGREE_BANDS])
        return str(asked.fillna(-1).idxmax()) if len(asked) else EQUITABLE

    def of_featured(self, rows: pd.DataFrame) -> pd.DataFrame:
        return rows[rows["partition"] == self.featured]

    def top_movers(self, count: int) -> pd.DataFrame:
        """The furthest above and below their peers in degree, of all steps."""
        movers = self.of_featured(self.steps("movers")).query("centrality == 'degree'")
        above, below = (movers[movers["direction"] == way] for way in ("above", "below"))
        return pd.concat([above.nlargest(count, "departure"), below.nsmallest(count, "departure")])

    def when(self, snapshot: str) -> str:
        return f"{snapshot} (until {self.moments[snapshot]})" if len(self.moments) else snapshot

    @cached_property
    def moments(self) -> pd.Series:
        """Each snapshot's last moment, without a zone or seconds; empty for separate files."""
        if "until" not in self.snapshots:
            return pd.Series(dtype=str)
        until = self.snapshots["until"]
        short = until.str.replace(r"^(\S+ \d\d:\d\d):.*", r"\1", regex=True)
        return short if short.is_unique else until

    def sentences(self) -> list[tuple[str, str]]:
        """Each finding, and the figures behind it."""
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
        if pd.isna(own["adjusted_rand"]):
            return "Nothing lasts.", "No snapshot shares a vertex with the one before it."
        if own["alone"] == 1 or own["positions"] == 1:
            how = "every vertex is alone" if own["alone"] == 1 else "there is only one position"
            return "Whether positions last cannot be told.", f"At {label}, {how}."
        verdict = next(
            (words for bound, words in _LASTING.items() if own["adjusted_rand"] < bound),
            "Positions largely last",
        )
        return (
            f"{verdict} beyond chance.",
            f"At {label}, one snapshot's grouping agrees with the next by "
            f"{score(own['adjusted_rand'], 2)}, where 0 is chance and 1 is the same grouping "
            f"(adjusted Rand index). Grouping by degree has {score(rand[DEGREE_PARTITION], 2)}.",
        )

    def _moved(self) -> tuple[str, str]:
        movers = self.top_movers(1).to_dict("records")
        if not movers:
            return (
                "Nobody stands out.",
                "No vertex's degree departed from that of two or more peers.",
            )
        names = [
            f"{row['id']}" + (f" (side {row['side']})" if "side" in row else "") for row in movers
        ]
        verbs = {"above": "rose furthest above its peers", "below": "fell furthest behind"}
        heads = [
            f"{name} {verbs[row['direction']]}" for name, row in zip(names, movers, strict=True)
        ]
        details = [
            f"In {self.when(row['later'])}, {name} {_gained(row['change'])} while its peers "
            f"typically {_gained(row['typical_change'])}."
            for name, row in zip(names, movers, strict=True)
        ]
        return f"Vertex {', and '.join(heads)}.", " ".join(details)

    def _left(self) -> tuple[str, str]:
        churn = self.of_featured(self.steps("churn"))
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


def _gained(change: float) -> str:
    if not change:
        return "stayed level"
    verb, plural = "gained" if change > 0 else "lost", "s" * (abs(change) != 1)
    return f"{verb} {signed(change)[1:]} neighbour{plural}"
