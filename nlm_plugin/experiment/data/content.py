"""The former names of the options and the data."""

from nlm_plugin.reading.options import DataOptions, Sites
from nlm_plugin.reading.plan import Dataset

Options, Content = DataOptions, Dataset
__all__ = ["Content", "Options", "Sites"]
