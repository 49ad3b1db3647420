"""Small helpers for tests that write a table and read it."""

from analysis import read


def opened(tmp_path, header, rows, **request):
    lines = [header, *map(str, rows)] if header else map(str, rows)
    (tmp_path / "a.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")
    return read(tmp_path / "a.csv", **request)
