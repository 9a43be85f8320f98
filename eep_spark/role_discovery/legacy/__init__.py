"""The replay of models that were stored in format versions 1 and 2. This package is frozen.

A stored model must always give the same roles, so no arithmetic here may change. Nothing here can
fit a model: new models come from `block_model`. The entry point is `replay.replay_legacy_model`.

Such a model is the list of actions that its fit took: splitting a role in two, moving vertices
between roles, and merging two roles (`recorded_steps`). To *replay* the model is to repeat those
actions on a graph. A model of version 2 may also have a hidden Markov model, which assigns roles to
the vertices of a series (`series_decoder`). A *row* is one vertex in one snapshot.

A *cost* is a negative log-likelihood. A *side* is a mode of a two-mode graph, 0 or 1; a one-mode
graph has only side 0.
"""
