"""All that the API says about a clinic, in a form that does not depend on the server's address."""

import json


def of(server, token):
    """By path."""
    found = {}

    def get(path):
        response = server.request("GET", f"/api/v1/{path}", token)
        assert response.status_code == 200, (path, response.text)
        found[path] = json.loads(response.text.replace(server.url, ""))
        return found[path]

    get("patients")
    for cohort in get("cohorts")["items"]:
        get(f"cohorts/{cohort['id']}/patients")
    for recording in get("recordings")["items"]:
        path = f"recordings/{recording['id']}"
        get(path)
        get(f"{path}/shares")
        for result in get(f"{path}/results")["items"]:
            get(f"{path}/results/{result['version']}?beats=true")
    return found


def within(old, new):
    """``new``, less the fields that ``old`` does not have. A later release may add some."""
    if isinstance(old, dict) and isinstance(new, dict):
        return {key: within(old[key], new[key]) for key in old if key in new}
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return [within(*pair) for pair in zip(old, new, strict=True)]
    return new
