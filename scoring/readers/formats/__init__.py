"""The field's own file formats, one module each. A file's content, not its name, chooses the reader."""

from types import ModuleType

from scoring.readers.formats import fews, grib, met, nbm_viewer, nbp, netcdf, verif_text

#: Each has `recognises(source)` and `read(source, options, account)`. They are tried in this order.
FORMATS: list[ModuleType] = [netcdf, grib, fews, met, nbp, nbm_viewer, verif_text]
