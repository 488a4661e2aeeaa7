"""Only for old copies: the names that stored folders, copied chapters and entry points import.

This folder is on the package's search path, so `_book` here is `onecr._book`. A real module of the
same name would hide it. Add nothing but aliases.
"""
