"""The kinds of measured data, and the labels of their settings, outcomes and operators."""
