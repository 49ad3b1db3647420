"""The real settings, pointed away from any real installation."""

import atexit
import os
import shutil
import tempfile

from tests import postgres

for _name in [name for name in os.environ if name.startswith("AFSCREEN_")]:
    del os.environ[_name]
os.environ["AFSCREEN_DATA_DIR"] = tempfile.mkdtemp(prefix="afscreen-tests-")
atexit.register(shutil.rmtree, os.environ["AFSCREEN_DATA_DIR"], ignore_errors=True)
if postgres.IS_DEFAULT:
    os.environ["AFSCREEN_DATABASE_URL"] = postgres.SERVER_URL

from webapp.settings import *  # noqa: E402, F403

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
if postgres.IS_DEFAULT:
    DATABASES["default"]["TEST"] = {"NAME": postgres.new_name()}  # noqa: F405
