"""Where an installation is on Windows, when PLCR_HOME does not say.

Release 1.0 used AppData. Microsoft Store's Python diverts what it writes there into its own
package, which other Pythons do not see, and which is deleted when that Python is removed.
"""

import sys
from pathlib import Path

import platformdirs
from django.core.exceptions import ImproperlyConfigured

STORE_PACKAGE = "PythonSoftwareFoundation.Python"
_IN_APP_DATA = Path("plcr", "plcr")


def applies() -> bool:
    return sys.platform == "win32"


def safe_place() -> Path:
    """Private to the user, and neither diverted nor among the folders that OneDrive copies."""
    return Path.home() / "plcr-data"


def _app_data() -> Path:
    return platformdirs.user_data_path()


def choose(*signs: str) -> Path:
    """The one folder that holds a file named in `signs`, or else the safe place."""
    packages = sorted((_app_data() / "Packages").glob(f"{STORE_PACKAGE}.*"))
    diverted = [package / "LocalCache" / "Local" / _IN_APP_DATA for package in packages]
    found: dict[Path, Path] = {}
    for folder in (safe_place(), *diverted, _app_data() / _IN_APP_DATA):
        sign = next((folder / name for name in signs if (folder / name).is_file()), None)
        # The Store's Python sees its own folder twice: where it is, and in AppData.
        if sign and not any(sign.samefile(other) for other in found.values()):
            found[folder] = sign
    if len(found) > 1:
        raise ImproperlyConfigured(
            f"There are {len(found)} installations: {' and '.join(map(str, found))}. "
            "PLCR does not guess which has the real books. Set PLCR_HOME to that one, "
            "or rename the folder of each other one."
        )
    return next(iter(found), safe_place()).resolve()


def is_in_the_store(path: Path) -> bool:
    return any(part.lower().startswith(f"{STORE_PACKAGE.lower()}.") for part in path.parts)


def danger(home: Path) -> str:
    """Why this folder is no place for the books, and how to move them, or ""."""
    home = home.resolve()
    if is_in_the_store(home):
        why = "is inside Microsoft Store's Python. Removing that Python DELETES THE BOOKS"
    elif home.is_relative_to(_app_data().resolve()):
        why = "is in AppData, where Microsoft Store's Python would hide new files from any other"
    else:
        return ""
    return (
        f"{home} {why}. Take a backup, and stop the server. Move that whole folder so that it "
        f"becomes {safe_place()}, and unset PLCR_HOME. If PLCR started with the machine, "
        "run `plcr autostart add` again."
    )
