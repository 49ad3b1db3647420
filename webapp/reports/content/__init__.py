"""What a report says, apart from how it looks. Plain Python, no Django.

:class:`report.Report` holds all that one audience may know about one version. Every other module works
out one part of the content from it. The page, the PDF, the exports and the terminal only render those
parts, so they cannot disagree.
"""
