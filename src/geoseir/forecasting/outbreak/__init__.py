"""The outlook for a small outbreak: how large it will end, where it will go, and whether it is over."""
