import subprocess
import sys

from tests.system.server import CHECKOUT

_FORKING = """
import os
from django.conf import settings
settings.configure()
from webapp.files.bucket import BucketStorage

storage = BucketStorage(
    bucket_name="afscreen", access_key="a", secret_key="b", region_name="c", endpoint_url="http://127.0.0.1"
)
clients = lambda: [storage.connection.meta.client, storage.bucket.meta.client]
before = clients()
if os.fork():
    os.wait()
print([new is old for new, old in zip(clients(), before)])
"""


def test_a_forked_worker_makes_its_own_connections():
    printed = subprocess.check_output([sys.executable, "-c", _FORKING], cwd=CHECKOUT, text=True)

    assert printed.splitlines() == ["[False, False]", "[True, True]"]
