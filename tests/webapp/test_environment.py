import os
import subprocess
import sys

import pytest

from tests.system.server import CHECKOUT


@pytest.mark.parametrize("start", ["$", "$HOME", "$$", r"a\$"])
def test_a_secret_is_taken_as_it_is_written(tmp_path, start):
    secret = start + "x" * 32
    names = ("SECRET_KEY", "S3_SECRET_KEY", "METRICS_TOKEN")
    given = {f"AFSCREEN_{name}": secret for name in names}
    given |= {"AFSCREEN_S3_BUCKET": "afscreen", "AFSCREEN_DATA_DIR": str(tmp_path)}
    source = (
        "from webapp.settings import *\n"
        "print(SECRET_KEY, STORAGES['default']['OPTIONS']['secret_key'], METRICS_TOKEN)"
    )

    printed = subprocess.check_output([sys.executable, "-c", source], env=os.environ | given, cwd=CHECKOUT)

    assert printed.decode().split() == [secret] * 3
