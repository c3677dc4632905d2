"""The former home of `read_file`."""

from nlm_plugin.reading.reader import read_file as read_file
