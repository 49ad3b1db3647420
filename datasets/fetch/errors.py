class FetchError(Exception):
    """Why a set could not be fetched, and what to do about it."""
