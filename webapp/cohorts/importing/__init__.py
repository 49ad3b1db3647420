"""Reading a list of patients from a CSV or xlsx file, and adding them to a cohort."""
