"""Delimited text: a column a channel, with or without a header and a time column."""

from analysis.io.table._channels import read_columns
from analysis.io.table._reader import read, read_numbers

__all__ = ["read", "read_columns", "read_numbers"]
