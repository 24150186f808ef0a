"""Panel's server, set up for an office: its login, its health endpoint and how it stops."""

import asyncio
import logging
import secrets
import signal
import socket
import webbrowser
from typing import Any

import panel as pn
from tornado.ioloop import IOLoop
from tornado.process import task_id

from scoring import InputError
from scoring.resources import asset_path
from viewer.serving.listener import Listener, is_loopback
from viewer.serving.tab import open_tab
from viewer.site import Site

log = logging.getLogger("verifview")

# A tab reconnects with the token that it was opened with, and Bokeh's would expire in five minutes.
_TOKEN_SECONDS = 30 * 86400


def _login(listener: Listener) -> dict[str, Any]:
    if listener.basic_auth is None and not listener.oauth_provider:
        return {}
    pn.config.auth_template = str(asset_path("templates/error.html"))
    if listener.oauth_provider and pn.config.oauth_encryption_key:
        try:
            from cryptography.fernet import Fernet

            pn.state.encryption = Fernet(pn.config.oauth_encryption_key)
        except (ImportError, ValueError) as error:
            mend = "Install cryptography, and make the key with `panel oauth-secret`."
            raise InputError(f"PANEL_OAUTH_ENCRYPTION cannot be used: {error}", mend=mend) from None
    return {
        "basic_auth": listener.basic_auth,
        "oauth_provider": listener.oauth_provider,
        "cookie_secret": listener.cookie_secret or secrets.token_urlsafe(32),
        "cookie_path": listener.base,
        "login_template": str(asset_path("templates/login.html")),
        "logout_template": str(asset_path("templates/logout.html")),
        "oauth_error_template": pn.config.auth_template,
    }


def _start(site: Site, listener: Listener) -> Any:
    """A Bokeh server that holds its port and has not started yet."""
    names = {"localhost", "127.0.0.1", listener.address}
    if not is_loopback(listener.address):
        names.add(socket.gethostname().lower())
    # It fills the current document itself, which Panel allows but does not declare.
    app: Any = lambda: open_tab(lambda: site)  # noqa: E731
    try:
        return pn.serve(
            app,
            start=False,
            show=False,
            verbose=False,
            address=listener.address,
            port=listener.port,
            prefix=listener.base.rstrip("/"),
            websocket_origin=[
                *(f"{name}:{listener.port}" for name in names if ":" not in name),
                *listener.origins,
            ],
            num_procs=listener.processes,
            liveness="health",
            use_xheaders=True,
            session_token_expiration=_TOKEN_SECONDS,
            **_login(listener),
        )
    except OSError as error:
        raise listener.refusal(error) from None


def run(site: Site, listener: Listener, *, show: bool) -> None:
    """Serve until SIGTERM or Ctrl-C."""
    for warning in listener.warnings():
        log.warning(warning)
    stops = (signal.SIGINT, signal.SIGTERM)
    if listener.processes > 1:
        # Tornado's first process only waits for the workers, and passes no signal on. So each worker watches
        # a socket, which closes when that process is told to stop, or dies.
        held, watched = socket.socketpair()
        for stop in stops:
            signal.signal(stop, lambda *_: held.close())
    server = _start(site, listener)
    loop = server.io_loop
    stopping = asyncio.Event()
    if listener.processes > 1:
        held.close()
        loop.add_handler(watched, lambda *_: stopping.set(), IOLoop.READ)
    for stop in stops:
        signal.signal(stop, lambda *_: loop.asyncio_loop.call_soon_threadsafe(stopping.set))
    server.start()
    if not task_id():
        host = "localhost" if listener.address in ("127.0.0.1", "0.0.0.0", "::") else listener.address
        url = f"http://{f'[{host}]' if ':' in host else host}:{server.port}{listener.base}"
        log.info("Serving %s at %s (Ctrl-C stops it)", ", ".join(site.names()), url)
        if show:
            loop.run_in_executor(None, webbrowser.open, url)
    loop.asyncio_loop.run_until_complete(stopping.wait())
    # A tab holds nothing to save, and Bokeh 3.10 logs a traceback if one closes while it waits for them.
    server.stop(wait=False)
    log.info("Stopped")
