"""The field's own file formats, one module each. A file's content, not its name, chooses the reader."""

from types import ModuleType

#: Each has `recognises(source)` and `read(source, options, account)`. They are tried in this order.
FORMATS: list[ModuleType] = []
