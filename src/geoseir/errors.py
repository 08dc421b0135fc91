"""What is raised for problems that the user can mend."""


class InputError(ValueError):
    """Bad input. The message names the file or key, the cause and the remedy."""
