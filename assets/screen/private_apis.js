// Every private or undocumented part of BokehJS, and of panel-material-ui's page, that the scripts use.
// tests/browser/test_private_apis.py names any that a new release has moved.

// Bokeh asks the browser for a CSS override of each colour and font at every use, which is a third of the time
// of a paint. This page has no such overrides.
Bokeh.require("core/visuals/visual").VisualProperties.prototype._get_css_value = () => ""

/** `insidePolygon(x, y, xs, ys)`: whether a point lies inside the polygon with these corners. */
export const insidePolygon = Bokeh.require("core/hittest").point_in_poly

/** A Bokeh document of its own, from the JSON that Python's `Document.to_json` gives. */
export const documentFrom = (json) => Bokeh.require("document").Document.from_json(json)

/** Lay a plot out again if it does not have this size. Resolves once it is painted. */
export function paintAtSize(view, width, height) {
  const {bbox} = view
  if (Math.abs(bbox.width - width) + Math.abs(bbox.height - height) > 1) view.compute_layout()
  return view.ready
}

/** The area inside a plot's axes: its `box` in pixels, and the scales `x` and `y` from data to pixels. */
export const dataArea = ({frame}) => ({box: frame.bbox, x: frame.x_scale, y: frame.y_scale})

/** Whether the page around a component is dark. `changed(isDark)` is called at each switch of theme. */
export function followTheme(view, changed) {
  const page = view.parent.model.data
  page.properties.dark_theme.change.connect(() => changed(page.dark_theme))
  return page.dark_theme
}
