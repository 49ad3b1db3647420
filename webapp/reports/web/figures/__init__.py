"""Plotly figures as plain dictionaries, one module a figure.

Colours are written ``var(--token)``; plot.js looks them up in tokens.css, so that a colour means
the same in a figure as in the page. A time axis is always seconds from the start of the recording.
"""
