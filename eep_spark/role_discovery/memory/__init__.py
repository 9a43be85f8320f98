"""Roles with memory: in a series, a vertex keeps its role until its ties give evidence of another.

This is a hidden Markov model. Each snapshot gives every role a cost for the vertex, which is a
negative log-likelihood, and a change of role has a cost too. The vertex takes its cheapest path.

- A *row* is a vertex in a snapshot.
- A snapshot's *level* is its activity, relative to the usual (`volumes.py`).
- A *vote* is what one row says of the rate at which roles change (`rates.py`).
- A vertex's *doubts* are the evidence that has built up for each other role. A resumed run goes on
  from them (`placing.py`).
"""
