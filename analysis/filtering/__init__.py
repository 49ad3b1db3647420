"""Multistage multirate filtering, and the faults that show in raw samples."""
