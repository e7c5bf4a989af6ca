"""The server's extension: large uploads, the plugin's words, and `/stockbook/<language>`."""

import os
from pathlib import Path
from typing import Any

from jupyter_server.base.handlers import JupyterHandler
from jupyter_server.utils import url_path_join
from tornado.web import authenticated

from stockbook.core.language import LANGUAGES
from stockbook.lab import settings, words

# A panel can then refuse a file just over the limit in words, where Tornado would hang up.
_MESSAGE_MARGIN = 10_000_000


class _StartInLanguage(JupyterHandler):
    @authenticated
    def get(self, language: str) -> None:
        folder = Path(self.contents_manager.root_dir)
        settings.speak(folder, language)
        self.redirect(url_path_join(self.base_url, settings.start_url(folder, language)))


def _jupyter_server_extension_points() -> list[dict[str, str]]:
    return [{"module": __name__}]


def _load_jupyter_server_extension(server: Any) -> None:
    web = server.web_app
    largest = int(os.environ[settings.UPLOAD_VARIABLE]) + _MESSAGE_MARGIN
    web.settings.setdefault("websocket_max_message_size", largest)
    web.settings.setdefault("page_config_data", {})["stockbook"] = words.by_language()
    route = url_path_join(server.base_url, f"stockbook/({'|'.join(LANGUAGES)})/?")
    web.add_handlers(".*$", [(route, _StartInLanguage)])
