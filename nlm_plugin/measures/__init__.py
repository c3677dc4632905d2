"""The quantities that stand beside the bipartite NLM."""
