"""The private or undocumented parts of Panel that the viewer uses."""

import panel as pn
from bokeh.document import Document
from panel.auth import AUTH_PROVIDERS
from panel.custom import JSComponent
from panel.io.resources import LOCAL_DIST, patch_model_css


def oauth_providers() -> list[str]:
    """The names that `--oauth-provider` takes, including those that plug-ins add."""
    return list(AUTH_PROVIDERS)


def use_local_resources(document: Document) -> None:
    """Make the components that are added to the current document load their files from our own server.

    Left alone, Panel gets the addresses wrong in three cases. A tab that is built for a websocket (by a
    second process, or after a restart) uses the internet. A link's `bokeh-absolute-url` can name any host.
    And the prefix is lost once the browser's path has changed.
    """
    pn.state.rel_path = ""
    document.template_variables["dist_url"] = LOCAL_DIST


def use_local_stylesheets(document: Document) -> None:
    """Point the stylesheets that are already in the document at our own server, not at Panel's CDN."""
    for root in document.roots:
        patch_model_css(root, LOCAL_DIST)


def send_message(component: JSComponent, message: dict[str, object]) -> None:
    """Send a message that the component's script receives with `model.on("msg:custom", ...)`."""
    component._send_msg(message)
