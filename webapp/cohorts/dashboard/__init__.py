"""The dashboard's figures, and the patients whom each figure counts.

``queries`` reads the recordings as arrays, ``patient_summaries`` sums them up for each patient, and
``statistics`` counts the patients. The page, ``charts`` and ``csv_file`` only show those counts.
"""
