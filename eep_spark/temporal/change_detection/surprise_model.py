"""The prediction of each vertex's ties in one layer, from the earlier snapshots.

Three measures are predicted: the number of ties; their weight, given that number; and how many of
them go to new neighbours, given that number. So the three are nearly independent, and their values
of -ln(p) are added. Raw scores are half deviances, which `TailCalibration` turns into p-values.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from eep_spark.temporal.change_detection.calibration import (
    DISCOUNT,
    MAX_ERROR,
    DispersionEstimate,
    TailCalibration,
    size_bands,
)

MEASURES = ("ties", "weight", "new_neighbours")
# A vertex's share of a layer's ties has a gamma prior, which is estimated from the vertices of its
# role. These bound the prior's shape. A shape of 20 weighs as much as 20 of the vertex's ties.
MIN_PRIOR_TIES, MAX_PRIOR_TIES = 0.5, 20.0
# However regular the network has been, the log of a vertex's weight per tie gets at least this
# variance, and a tie at least this probability of going to a new neighbour.
MIN_LOG_WEIGHT_VARIANCE, MIN_NEW_SHARE = 0.01, 0.01
# A vertex's variance is raised only where its squared residuals have been more than this many times
# those of similar vertices, which seldom happens by chance.
MIN_BURSTINESS = 2.0
# The residual of a vertex's log weight per tie is scored by Student's t with these degrees of
# freedom.
LOG_WEIGHT_FREEDOM = 30


class VertexPast(NamedTuple):
    """Statistics of each vertex's earlier ties in one layer. Older terms of a sum weigh less."""

    # `ties` sums the vertex's degrees in the earlier snapshots.
    ties: np.ndarray
    # `exposure` sums the degrees of all the layer's vertices since this vertex first appeared. So
    # ``ties / exposure`` is the vertex's share of the ties.
    exposure: np.ndarray
    # `last_error` is the vertex's degree in the last snapshot minus the model's mean for it, in
    # standard deviations.
    last_error: np.ndarray
    # `burstiness` is the running mean of the degree's squared residual, divided by its variance.
    burstiness: np.ndarray
    # `new_neighbours` sums the vertex's numbers of ties to neighbours that it had no recent tie to.
    new_neighbours: np.ndarray
    # `usual_new_neighbours` sums the new neighbours that the vertex would have had, if its ties
    # were new as often as all ties of each snapshot.
    usual_new_neighbours: np.ndarray
    # `log_weight` sums, over earlier snapshots, the log of the vertex's weight per tie minus the
    # mean of that log over the snapshot's vertices.
    log_weight: np.ndarray
    # This is the discounted number of snapshots in which the vertex had any weight. Dividing
    # `log_weight` by it gives a mean.
    weighings: np.ndarray


class LayerObservation(NamedTuple):
    """One snapshot's ties in one layer, for each vertex in it or remembered from earlier ones."""

    degrees: np.ndarray
    strengths: np.ndarray | None
    new_neighbours: np.ndarray | None
    earlier_roles: np.ndarray  # Each vertex had this role when it was last seen.


class Prediction(NamedTuple):
    """The expected and observed values of one of `MEASURES`, with their uncalibrated scores."""

    # These are the indices of the vertices that got a prediction, among all that are being scored.
    places: np.ndarray | slice
    expected: np.ndarray
    observed: np.ndarray
    raw_scores: np.ndarray


class LayerScores(NamedTuple):
    """The vertices with a high score in one layer, each with its most surprising measure."""

    # These are the indices of the high-scoring vertices, among all that were scored.
    places: np.ndarray
    measures: np.ndarray  # A measure is given by its index in `MEASURES`.
    expected: np.ndarray
    observed: np.ndarray
    scores: np.ndarray  # A score is minus the decimal logarithm of the p-value.


class LayerModel:
    """The surprise model's running estimates that all vertices of one layer have in common."""

    def __init__(self, stored: dict[str, Any] | None = None) -> None:
        self.dispersions = {
            measure: DispersionEstimate(stored["dispersions"][measure] if stored else None)
            for measure in MEASURES
        }
        self.calibrations = {
            measure: TailCalibration(stored["calibrations"][measure] if stored else None)
            for measure in (*MEASURES, "sum")
        }
        # A new vertex's mean share of the ties, and the lag-1 autocorrelation of the residuals, are
        # each held as a running numerator and denominator.
        self.newcomer_share = np.array(stored["newcomer_share"] if stored else [0, 0], float)
        self.autocorrelation = np.array(stored["autocorrelation"] if stored else [0, 0], float)

    def to_json(self) -> dict[str, Any]:
        return {
            "dispersions": {name: each.to_json() for name, each in self.dispersions.items()},
            "calibrations": {name: each.to_json() for name, each in self.calibrations.items()},
            "newcomer_share": self.newcomer_share.tolist(),
            "autocorrelation": self.autocorrelation.tolist(),
        }

    def score_and_learn(
        self, past: VertexPast, seen: LayerObservation, min_score: float
    ) -> LayerScores | None:
        """Score a snapshot's vertices, and then update this model and their statistics in `past`.

        Return the vertices that score at least `min_score`, or None if the layer has no earlier
        ties to predict from.
        """
        if not past.ties.any():
            past.ties[:], past.exposure[:] = seen.degrees, seen.degrees.sum()
            self._predict_weight(past, seen, learn_noise=False)
            return None
        predictions = {
            "weight": self._predict_weight(past, seen, learn_noise=True),
            "new_neighbours": self._predict_new_neighbours(past, seen),
            # `_predict_ties` runs last, because it updates `past.ties`, and
            # `_predict_new_neighbours` needs the value from before this snapshot.
            "ties": self._predict_ties(past, seen),
        }
        evidence = np.zeros((len(MEASURES), len(seen.degrees)))
        for row, measure in zip(evidence, MEASURES, strict=True):
            if prediction := predictions[measure]:
                calibration = self.calibrations[measure]
                row[prediction.places] = calibration.calibrate_and_learn(prediction.raw_scores)
        total = np.maximum(evidence.sum(axis=0), 0)
        scores = (self.calibrations["sum"].calibrate_and_learn(total) / math.log(10)).round(3)
        places = np.flatnonzero(scores >= min_score)
        measures, figures = evidence[:, places].argmax(axis=0), np.empty((2, len(places)))
        for number, measure in enumerate(MEASURES):
            if prediction := predictions[measure]:
                rows = places[measures == number]
                if isinstance(prediction.places, np.ndarray):
                    rows = np.searchsorted(prediction.places, rows)
                figures[:, measures == number] = (
                    prediction.expected[rows],
                    prediction.observed[rows],
                )
        return LayerScores(places, measures, figures[0], figures[1], scores[places])

    def _predict_ties(self, past: VertexPast, seen: LayerObservation) -> Prediction:
        """Predict the degrees by a gamma–Poisson model, whose prior comes from the role."""
        degrees, has_past = seen.degrees, past.exposure > 0
        prior_shares, prior_ties = self._role_priors(past, seen.earlier_roles, has_past)
        shares = (prior_ties + past.ties) / (prior_ties / prior_shares + past.exposure)
        shares /= shares.sum()
        # The snapshot's total degree is summed with each vertex capped at a few times its expected
        # degree. Otherwise one vertex's burst would raise the prediction for all others.
        activity = np.minimum(degrees, MAX_ERROR * (shares * degrees.sum() + 2)).sum()
        means = shares * activity
        variances = means + means**2 / (prior_ties + past.ties)
        deviations = np.sqrt(variances)
        # A learnt fraction of the last residual is added to the prediction, because residuals are
        # autocorrelated where ties persist or windows overlap.
        products, squares = self.autocorrelation
        carried = min(max(products / squares, 0), 1) if squares else 0
        expected = np.maximum(means + carried * past.last_error * deviations, means / 10)
        errors, bands = degrees - expected, size_bands(expected, has_past)
        variances *= expected / means
        dispersions = self.dispersions["ties"].predict_and_learn(bands, errors, variances)
        # The variance is never lowered below the model's. Persistent ties make degrees vary less
        # most of the time, but their rare jumps would then be scored far too high.
        variances *= np.maximum(dispersions, 1)
        own_noise = np.maximum(past.burstiness / MIN_BURSTINESS, 1)
        raw_scores = _count_deviance(degrees, expected, variances * own_noise)

        error = (degrees - means) / deviations * has_past
        now, before = (np.clip(each, -MAX_ERROR, MAX_ERROR) for each in (error, past.last_error))
        self.autocorrelation *= DISCOUNT
        self.autocorrelation += (now * before).sum(), (before * before).sum()
        self.newcomer_share *= DISCOUNT
        self.newcomer_share += degrees[~has_past].sum(), np.count_nonzero(~has_past) * activity
        squared = np.minimum(errors**2 / np.maximum(variances, 1), MAX_ERROR**2)
        past.burstiness[:] = DISCOUNT * past.burstiness + (1 - DISCOUNT) * squared
        past.last_error[:] = error
        past.ties[:] = DISCOUNT * past.ties + degrees
        past.exposure[:] = DISCOUNT * past.exposure + activity
        return Prediction(slice(None), expected, degrees, raw_scores)

    def _role_priors(
        self, past: VertexPast, roles: np.ndarray, has_past: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the mean and the shape of each vertex's gamma prior, by the method of moments.

        The prior is for the vertex's share of the layer's ties, and is fitted for each role.
        Vertices seen for the first time form a separate group, whose mean is the share that earlier
        new vertices had in their first snapshot.
        """
        groups = np.where(has_past, roles + np.intp(1), 0)
        exposure = np.where(has_past, past.exposure, 1)
        members = np.bincount(groups)
        ties, exposures, squares = (
            np.bincount(groups, values) for values in (past.ties, exposure, past.ties**2 / exposure)
        )
        ties[0], exposures[0] = self.newcomer_share
        # One imaginary tie is added to each role, so that no role's mean share of the ties is 0.
        overall = ties[1:].sum() / exposures[1:].sum()
        means = (ties + 1) / (exposures + 1 / overall)
        # `spread` is the variance, among a role's vertices, of their shares of the layer's ties,
        # less the part that Poisson noise explains.
        spread = (squares - means * (ties + members / (1 + DISCOUNT))) / np.maximum(exposures, 1)
        shapes = means**2 / np.clip(spread, means**2 / MAX_PRIOR_TIES, means**2 / MIN_PRIOR_TIES)
        shapes[0] = MIN_PRIOR_TIES
        return means.take(groups), shapes.take(groups)

    def _predict_weight(
        self, past: VertexPast, seen: LayerObservation, *, learn_noise: bool
    ) -> Prediction | None:
        """Predict each vertex's weight per tie, on a log scale because weights are heavy-tailed."""
        if seen.strengths is None or not len(places := np.flatnonzero(seen.strengths > 0)):
            return None
        # The degree is floored at 1, because a cumulative snapshot can add weight without a new
        # tie.
        strengths, degrees = seen.strengths[places], np.maximum(seen.degrees[places], 1)
        logs = np.log(strengths / degrees)
        logs -= logs.mean()
        weighings = past.weighings[places]
        errors = logs - past.log_weight[places] / np.maximum(weighings, 1)
        past.log_weight[places] = DISCOUNT * past.log_weight[places] + logs
        past.weighings[places] = DISCOUNT * weighings + 1
        if not learn_noise:
            return None
        variances, bands = 1 + 1 / np.maximum(weighings, 1), size_bands(degrees, weighings > 0)
        variances *= self.dispersions["weight"].predict_and_learn(bands, errors, variances)
        squares = errors**2 / np.maximum(variances, MIN_LOG_WEIGHT_VARIANCE)
        raw_scores = (LOG_WEIGHT_FREEDOM + 1) / 2 * np.log1p(squares / LOG_WEIGHT_FREEDOM)
        return Prediction(places, strengths * np.exp(-errors), strengths, raw_scores)

    def _predict_new_neighbours(
        self, past: VertexPast, seen: LayerObservation
    ) -> Prediction | None:
        """Predict each vertex's number of ties to new neighbours, by a binomial model.

        Only a number above the prediction is surprising.
        """
        if seen.new_neighbours is None:
            return None
        places = np.flatnonzero(seen.degrees)
        new, degrees = seen.new_neighbours[places], seen.degrees[places]
        usual = degrees * (new.sum() / degrees.sum())
        earlier_new, earlier_usual = past.new_neighbours[places], past.usual_new_neighbours[places]
        past.new_neighbours[places] = DISCOUNT * earlier_new + new
        past.usual_new_neighbours[places] = DISCOUNT * earlier_usual + usual
        shares = usual / degrees * (earlier_new + 1) / (earlier_usual + 1)
        expected = degrees * np.clip(shares, MIN_NEW_SHARE, 1 - MIN_NEW_SHARE)
        # A vertex without earlier ties gets a residual of 0, because all its neighbours must be
        # new.
        had_ties = past.ties[places] > 0
        errors = np.where(had_ties, new - expected, 0)
        variances, bands = expected * (1 - expected / degrees), size_bands(degrees, had_ties)
        dispersions = self.dispersions["new_neighbours"].predict_and_learn(bands, errors, variances)
        deviance = _x_log_ratio(new, expected) + _x_log_ratio(degrees - new, degrees - expected)
        raw_scores = np.where(errors > 0, np.maximum(deviance, 0) / np.maximum(dispersions, 1), 0)
        return Prediction(places, expected, new, raw_scores)


def _count_deviance(counts: np.ndarray, means: np.ndarray, variances: np.ndarray) -> np.ndarray:
    """Return half the deviance of negative binomial counts, whose variances exceed their means."""
    shapes = means / np.maximum(variances / means - 1, 1e-6)
    deviance = _x_log_ratio(counts, means)
    deviance -= (counts + shapes) * np.log1p((counts - means) / (means + shapes))
    return np.maximum(deviance, 0)


def _x_log_ratio(counts: np.ndarray, means: np.ndarray) -> np.ndarray:
    """Return count × log(count / mean), which is 0 for a count of 0."""
    return counts * np.log(np.maximum(counts, 1) / means)
