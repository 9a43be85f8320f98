"""The replay of models that were stored in format versions 1 and 2. This package is frozen.

A stored model must always give the same roles, so no arithmetic here may change. Nothing here can
fit a model: new models come from `block_model`. The entry point is `replay.replay_legacy_model`.

Such a model is a list of recorded steps that cut, move and merge roles (`recorded_steps`). A model
of version 2 may also have a hidden Markov model, which places the vertices of a series
(`series_decoder`). A *row* is one vertex in one snapshot.
"""
