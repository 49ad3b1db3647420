def read(site_url: str) -> None:
    return None
