"""The page, the plots and the sentences of the evolution study."""
