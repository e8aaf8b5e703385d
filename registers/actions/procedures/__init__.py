"""Each procedure's forms, with the function that writes each step under its form."""

from importlib import import_module
from pkgutil import iter_modules

# Importing a procedure registers its forms and write functions.
for _module in iter_modules(__path__):
    import_module(f"{__name__}.{_module.name}")
