"""The roof NLM of a mixed state: witnesses bound it from below, and ensembles from above."""
