"""A study's figures. Each module has `pictures(tables)`, which yields those that the study has data for."""
