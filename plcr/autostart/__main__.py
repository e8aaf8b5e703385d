"""What the task runs: `python -m plcr.autostart PLCR_HOME`. It needs no console."""

import sys
from datetime import datetime
from pathlib import Path

from plcr import __version__, cli
from plcr.autostart import stored

if __name__ == "__main__":
    home = Path(sys.argv[1])
    sys.stdout = sys.stderr = stored.open_log(home)
    print(f"{datetime.now().astimezone():%Y-%m-%d %H:%M:%S} Starting PLCR {__version__}.")
    try:
        start = stored.take_up(home)
    except (OSError, ValueError) as error:
        sys.exit(f"Cannot read {home / stored.FILE}: {error}. Run `plcr autostart add` again.")
    sys.argv[1:] = ["serve", "--host", start.host, "--port", str(start.port)]
    cli.main()
