"""This package reads VTK's formats, and XDMF, which holds the same grids.

They are read here because VTK itself takes over 500 MB, and meshio fails on many valid files.
"""
