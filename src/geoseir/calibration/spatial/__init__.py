"""The areas that a fit tells apart, and how they mix."""
