"""Each private or undocumented part of a library that `viewer/private_apis/` uses is still there.

The libraries' parts are looked up inside each test, so that one that has moved fails the test that names it.
"""

import ast
import pkgutil
import re
from importlib.resources import files

import holoviews as hv
import panel as pn
import panel_material_ui as pmui
import pytest
from bokeh.document import Document
from bokeh.models import ImportedStyleSheet
from matplotlib.figure import Figure

from tests.documented import ROOT

LOCAL = "static/extensions/panel/"


@pytest.mark.parametrize(
    "name",
    [
        "panel.auth:AUTH_PROVIDERS",
        "panel.custom:JSComponent._send_msg",
        "panel.io.resources:LOCAL_DIST",
        "panel.io.resources:patch_model_css",
        "panel:state.rel_path",
        "panel_material_ui:FileInput._handle_msg",
        "panel_material_ui:FileInput._send_msg",
        "holoviews.plotting.mpl:PointPlot.initialize_plot",
    ],
)
def test_the_private_name_exists(name):
    owner, _, attribute = re.split(r"([.:])(?=\w+$)", name)
    assert hasattr(pkgutil.resolve_name(owner), attribute), f"{name} has moved"


def test_panels_auth_providers_are_keyed_by_name():
    from viewer.private_apis.panel import oauth_providers

    assert {"azure", "generic", "okta", "pam"} <= set(oauth_providers())


def stylesheet_folders(document):
    sheets = document.select({"type": ImportedStyleSheet})
    return {sheet.url.partition(LOCAL)[0] for sheet in sheets}


def test_panel_takes_a_new_components_stylesheets_from_dist_url():
    from panel.io.state import set_curdoc

    from viewer.private_apis.panel import use_local_resources

    document = Document()
    document.template_variables["dist_url"] = f"elsewhere/{LOCAL}"
    with set_curdoc(document):
        pn.state.rel_path = "elsewhere"
        use_local_resources(document)
        pn.pane.Markdown("text").server_doc(document)
        assert pn.state.rel_path == ""
    assert stylesheet_folders(document) == {""}


def test_panels_patch_model_css_makes_existing_stylesheets_local():
    from viewer.private_apis.panel import use_local_stylesheets

    document = pn.pane.Markdown("text").server_doc(Document())
    assert stylesheet_folders(document) != {""}
    use_local_stylesheets(document)
    assert stylesheet_folders(document) == {""}


def test_a_page_can_be_made_to_ignore_busy():
    from panel.util import edit_readonly

    from viewer.private_apis.material_ui import ignore_busy

    ours, stock = pmui.Page(), pmui.Page()
    ignore_busy(ours)
    for page in (ours, stock):
        page.get_root(Document())
    with edit_readonly(pn.state), pn.state.param.update(busy=True):
        assert (ours.busy, stock.busy) == (False, True)


@pytest.mark.parametrize(
    ("script", "text"),
    [
        ("utils.js", 'status: "initializing"'),
        ("utils.js", 'status: "upload_event"'),
        ("utils.js", "chunk: chunkIndex + 1"),
        ("utils.js", "name: file.name"),
        ("utils.js", "data: arrayBuffer"),
        ("utils.js", 'status: "finished"'),
        ("utils.js", 'status: "error", error:'),
        ("utils.js", "exceeds maximum file size"),
        ("widgets/FileInput.jsx", 'msg.status === "finished"'),
    ],
)
def test_file_input_still_has_the_message_that_file_drop_takes_over(script, text):
    source = (files("panel_material_ui") / script).read_text("utf-8")
    assert source.count(text), f"panel-material-ui's {script} no longer has {text}"


def test_holoviews_takes_subplot_and_overlaid_and_draws_on_our_axes():
    import holoviews.plotting.mpl  # noqa: F401

    from viewer.private_apis.holoviews import draw_on_axes

    figure = Figure(figsize=(7, 2))
    axes = figure.add_axes((0.1, 0.2, 0.5, 0.6))
    draw_on_axes(hv.Overlay([hv.Path([[(0, 0), (1, 1)]]), hv.Points([(3, 4)])]), axes)
    line, points = axes.collections
    assert points.get_offsets().tolist() == [[3, 4]]
    assert line.get_zorder() < points.get_zorder()
    assert (figure.axes, figure.get_size_inches().tolist()) == ([axes], [7, 2])
    assert axes.get_position().bounds == pytest.approx((0.1, 0.2, 0.5, 0.6))


def test_no_other_module_imports_from_inside_these_libraries():
    public = {
        "panel.custom",
        "bokeh.document",
        "bokeh.models",
        "holoviews.plotting.bokeh",
        "holoviews.plotting.mpl",
    }
    inner = set()
    for path in set((ROOT / "viewer").rglob("*.py")) - set((ROOT / "viewer/private_apis").glob("*.py")):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                names = (
                    [node.module] if isinstance(node, ast.ImportFrom) else [one.name for one in node.names]
                )
                inner |= {name for name in names if re.match(r"(panel\w*|bokeh|holoviews)\.", name)}
    assert inner <= public


def test_no_other_script_reaches_inside_bokeh():
    private = re.compile(r"Bokeh\.require|view\.(frame|parent|bbox|ready|compute_layout)\b")
    scripts = (ROOT / "assets/screen").glob("*.js")
    assert [path.name for path in scripts if private.search(path.read_text("utf-8"))] == ["private_apis.js"]
