"""Words and number formats that reports, lists, cohorts and the terminal share. Plain Python, no Django.

Sentences about findings are made in :mod:`analysis.findings.wording`, since a result's reason needs them.
"""
