"""A second copy of a study, laid out like its folder: the manifest and the parts.

`location` reads and writes whole files at a URI, `download` brings them to this machine, and
`sync` keeps the mirror up to date while a study runs.
"""
