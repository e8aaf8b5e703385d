"""The product's settings, on a scratch home. No test can reach a real installation."""

import atexit
import os
import shutil
import tempfile

os.environ["PLCR_HOME"] = tempfile.mkdtemp(prefix="plcr-test-")
atexit.register(shutil.rmtree, os.environ["PLCR_HOME"], ignore_errors=True)
os.environ.pop("PLCR_DIVISION", None)
os.environ["DATABASE_URL"] = os.environ.get("PLCR_TEST_DATABASE_URL", "")
# Playwright's synchronous API runs an event loop in the test's own thread.
os.environ["DJANGO_ALLOW_ASYNC_UNSAFE"] = "1"

from plcr.settings import *  # noqa: E402, F403
from plcr.settings import DATABASES, PLCR_HOME  # noqa: E402

if not os.environ["DATABASE_URL"]:
    # On a file, since an in-memory database locks differently.
    DATABASES["default"]["TEST"] = {"NAME": str(PLCR_HOME / "test.sqlite3")}
DATABASES["default"]["CONN_MAX_AGE"] = 0
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
PLCR_STARTS_JOBS = False
