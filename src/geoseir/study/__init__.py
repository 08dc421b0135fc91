"""The typed description of a study, and how it is loaded."""
