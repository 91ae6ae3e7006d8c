"""Hands the proxy of QGIS's network options to pip, which knows only the system's."""

from __future__ import annotations

import os
from urllib.parse import quote

from ..host.compat import proxy_setting

_HTTP_KINDS = ("HttpProxy", "HttpCachingProxy")


def proxy_variables() -> dict[str, str]:
    """For a child's environment, where a password shows in no list of processes."""
    enabled, kind, host, port, user, password = map(
        proxy_setting, ("enabled", "type", "host", "port", "user", "password")
    )
    is_on = enabled.lower() in ("true", "1")
    already_set = any(name.lower() in ("https_proxy", "pip_proxy") for name in os.environ)
    if already_set or not (is_on and host.strip() and kind in _HTTP_KINDS):
        return {}
    login = f"{quote(user, safe='')}:{quote(password, safe='')}@" if user else ""
    address = host.strip().split("://")[-1].rstrip("/") + (f":{port.strip()}" if port else "")
    return dict.fromkeys(("http_proxy", "https_proxy"), f"http://{login}{address}")
