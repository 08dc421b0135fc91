"""Downloads, and readers of rasters, shapes and tables."""
