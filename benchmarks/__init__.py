"""Measurements of speed, and checks that take too long for the tests."""
