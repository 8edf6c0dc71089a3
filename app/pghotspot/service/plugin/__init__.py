"""The server's side of the QGIS plugin: the tools that it offers, and the errands in which workers do them.

The plugin itself, in qgis_plugin/, knows no tool. It makes a Processing algorithm of each one that it is told
of.
"""
