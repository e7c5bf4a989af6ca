"""Show only the course, and open on its start page."""

import os
from pathlib import Path

c = get_config()  # noqa: F821
c.ServerApp.root_dir = str(Path(os.environ["REPO_DIR"]) / "course")
c.LabApp.default_url = c.ServerApp.default_url = "/lab/tree/start.ipynb"
