"""The paper's ε-equitable partitions: refinement, coarsening, verification and blockmodels."""
